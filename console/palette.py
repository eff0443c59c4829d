"""The palette's entries, which read "topic: action"."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, cast

from textual.command import DiscoveryHit, Hit, Hits, Provider
from textual.content import Content

from skydip.console import everywhere
from skydip.console.keys import Command
from skydip.core.terms import Capability

if TYPE_CHECKING:
    from skydip.console.app import Console


class Palette(Provider):
    async def discover(self) -> Hits:
        for text, run in self._entries():
            yield DiscoveryHit(Content(text), run, text)

    async def search(self, query: str) -> Hits:
        matcher = self.matcher(query)
        for text, run in self._entries():
            if score := matcher.match(text):
                yield Hit(score, Content(text), run, text)

    def _entries(self) -> Iterator[tuple[str, Callable[[], object]]]:
        """Commands with a key for each direction make no sense here, and are left out."""
        console = cast("Console", self.app)

        def entry(topic: str, command: Command) -> str:
            reason = console.reason_against(command)
            return f"{topic}: {command.help}" + (f" ({reason})" if reason else "")

        panes = [
            pane for pane in console.panes.values() if pane is not console.editor or console.editor.is_open
        ]
        for pane in panes:
            yield f"pane: {pane.TITLE}", partial(console.action_pane, pane.KEY)
        for command in everywhere.COMMANDS:
            if len(command.keys) < 2 and command.name != "palette":
                topic = "replay" if command.needs is Capability.REPLAY else "console"
                yield entry(topic, command), partial(console.perform, console.everywhere, command, 0)
        for pane in panes:
            for command in (command for command in pane.COMMANDS if len(command.keys) < 2):
                yield entry(pane.TITLE.lower(), command), partial(console.perform, pane, command, 0)
