"""What every pane has: its commands, its queries, its lines, and scrolling."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar, TypeVar, cast

from skydip.console.keys import Command, bindings
from skydip.console.widgets.lines import Line, Lines
from skydip.core.link.messages import AnyQuery
from skydip.core.link.views import View

if TYPE_CHECKING:
    from skydip.console.app import Console

V = TypeVar("V", bound=View)

SCROLL = (
    Command("scroll", ("up", "down"), "scroll", values=(-1, 1)),
    Command("page", ("pageup", "pagedown"), "scroll by a page", values=(-1, 1)),
)


class Pane(Lines, can_focus=True):
    """The docstring of a pane is its help."""

    KEY: ClassVar[str]
    TITLE: ClassVar[str]
    COMMANDS: ClassVar[tuple[Command, ...]] = ()

    def __init_subclass__(cls) -> None:
        cls.BINDINGS = bindings(cls.COMMANDS)
        super().__init_subclass__()

    def __init__(self) -> None:
        super().__init__()
        self.top = 0

    @property
    def console(self) -> "Console":
        return cast("Console", self.app)

    def view(self, kind: type[V]) -> V | None:
        return self.console.client.view(kind)

    def queries(self, width: int, height: int) -> list[AnyQuery]:
        return []

    def draw(self, width: int, height: int) -> list[Line]:
        raise NotImplementedError

    def footer(self) -> Sequence[Command]:
        """The commands that apply now."""
        return self.COMMANDS

    async def enter(self) -> None:
        """A chance to start something."""

    async def leave(self) -> None:
        """A chance to ask about unfinished business."""

    def on_resize(self) -> None:
        self.console.redraw()

    def action_command(self, index: int, place: int) -> None:
        self.console.perform(self, self.COMMANDS[index], place)

    def do_scroll(self, lines: int) -> None:
        self.top = max(self.top + lines, 0)

    def do_page(self, pages: int) -> None:
        self.do_scroll(pages * max(self.size.height - 3, 1))

    def scrolled(self, lines: list[Line], height: int) -> list[Line]:
        """The part that shows. If there is more, the last line says so."""
        if len(lines) <= height:
            self.top = 0
            return lines
        shown = max(height - 1, 1)
        self.top = min(self.top, len(lines) - shown)
        more = f" ↑↓ {self.top} lines above, {len(lines) - shown - self.top} below"
        return [*lines[self.top : self.top + shown], [(more, "dim")]]


def waiting(text: str = "Waiting for data.") -> list[Line]:
    return [[], [(f" {text}", "dim")]]
