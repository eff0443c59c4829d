from collections.abc import Sequence
from typing import TYPE_CHECKING

from textual import events

from skydip.console.dialogs import MAX_ANSWER, Ask, Choose
from skydip.console.keys import Command
from skydip.console.panes.pane import Pane, waiting
from skydip.console.widgets import preview
from skydip.console.widgets.lines import Line, beside, fit
from skydip.core.actions import SaveDefinition
from skydip.core.errors import SkydipError
from skydip.core.link.measurement_views import LibraryQuery, Preview, PreviewQuery, Shelf
from skydip.core.link.messages import AnyQuery
from skydip.core.text import plain

if TYPE_CHECKING:
    from skydip.console.editor.sheet import Sheet

_BELOW_FORM = 6  # the field's help, the timeline, and three lines of the check
_ROW_COMMANDS = ("add", "shift")
_WHILE_TYPING = [
    Command("", (key,), "", word)
    for key, word in {"enter": "accept", "escape": "cancel", "ctrl+u": "clear", "ctrl+x": "STOP"}.items()
]


class EditorPane(Pane):
    """Edit a definition or a batch. A dim value is a default, and an empty one goes back to it. Angles are
    one number, several, or a range such as 90 to 30 by 10. The check, the timeline and the sky plot follow
    as you type, and the last tab has the whole check and the first steps. Comments in the file are kept.
    """

    KEY, TITLE = "e", "Editor"
    COMMANDS = (
        Command("switch", ("tab",), "the next tab", "tabs", values=(1,)),
        Command("switch", ("shift+tab",), "the tab before", values=(-1,)),
        Command("edit", ("enter",), "type a value, or step to the next choice", "edit"),
        Command("add", ("plus",), "add a row after this one", "add", values=(False,)),
        Command("add", ("i",), "insert a row before this one", values=(True,), synonyms=("insert",)),
        Command("remove", ("minus",), "delete this row, or clear this value", "delete", synonyms=("delete",)),
        Command("shift", ("comma", "full_stop"), "move this row up or down", "move", values=(-1, 1)),
        Command("undo", ("u",), "undo", "undo", synonyms=("ctrl+z",)),
        Command("redo", ("U",), "redo"),
        Command("write", ("w",), "save", "save", values=(False,), synonyms=("ctrl+s",)),
        Command("write", ("W",), "save under another name", values=(True,)),
        Command("close", ("escape",), "close the editor", "close"),
        Command(
            "move",
            ("up", "down", "left", "right"),
            "choose a value",
            values=((-1, 0), (1, 0), (0, -1), (0, 1)),
        ),
    )

    def __init__(self) -> None:
        super().__init__()
        self._sheet: Sheet | None = None

    @property
    def is_open(self) -> bool:
        return self._sheet is not None

    @property
    def takes_text(self) -> bool:
        return self._sheet is not None and self._sheet.typing is not None

    @property
    def sheet(self) -> "Sheet":
        if self._sheet is None:
            raise SkydipError("nothing is being edited: choose a definition in the Measure pane")
        return self._sheet

    def open(self, name: str, text: str, saved: str | None) -> None:
        from skydip.console.editor.sheet import Sheet  # with the TOML editor, which is slow to load
        from skydip.core.measurement.draft import Draft

        self._sheet = Sheet(Draft(name, text, saved))

    async def may_discard(self) -> bool:
        if self._sheet is None or not self._sheet.draft.is_changed:
            return True
        return await self.console.errands.confirm(f"{self._sheet.draft.name} has unsaved edits. Lose them?")

    def footer(self) -> Sequence[Command]:
        if self.takes_text:
            return _WHILE_TYPING
        has_rows = self._sheet is not None and self._sheet.tab.rows
        return [command for command in self.COMMANDS if has_rows or command.name not in _ROW_COMMANDS]

    def check_consume_key(self, key: str, character: str | None) -> bool:
        return self.takes_text and _is_text(character)

    def on_paste(self, event: events.Paste) -> None:
        if self.takes_text:
            self.sheet.type(plain(event.text)[:MAX_ANSWER])
            self.console.redraw()

    def on_key(self, event: events.Key) -> None:
        """While a value is typed, every key is for it."""
        if (sheet := self._sheet) is None or sheet.typing is None:
            return
        event.stop().prevent_default()
        try:
            if _is_text(event.character):
                sheet.type(event.character or "")
            elif event.key == "backspace":
                sheet.erase()
            elif event.key == "ctrl+u":
                sheet.typing = ""
                sheet.type("")
            elif event.key == "escape":
                sheet.typing = None
            elif event.key == "enter":
                sheet.accept()
        except SkydipError as error:
            self.console.say(str(error), ok=False, seconds=4)
        self.console.redraw()

    def do_switch(self, step: int) -> None:
        self.sheet.switch(step)
        self.top = 0

    def do_move(self, step: tuple[int, int]) -> None:
        self.sheet.move(*step)
        self.do_scroll(step[0])

    def do_edit(self) -> None:
        self.sheet.edit()

    async def do_add(self, before: bool) -> None:
        if self.sheet.tab.rows != "definitions":
            self.sheet.add(before)
        elif shelf := self.view(Shelf):
            names = [entry.name for entry in shelf.entries if entry.name != self.sheet.draft.name]
            if (choice := await self.app.push_screen_wait(Choose("Add to the batch:", names))) is not None:
                self.sheet.add(before, names[choice])

    def do_remove(self) -> None:
        self.sheet.remove()

    def do_shift(self, step: int) -> None:
        self.sheet.shift(step)

    def do_undo(self) -> None:
        if not self.sheet.draft.undo():
            raise SkydipError("there is nothing to undo")
        self.sheet.move()

    def do_redo(self) -> None:
        if not self.sheet.draft.redo():
            raise SkydipError("there is nothing to redo")
        self.sheet.move()

    async def do_write(self, rename: bool) -> None:
        draft, errands = self.sheet.draft, self.console.errands
        name = await self.app.push_screen_wait(Ask("Save as:", draft.name)) if rename else draft.name
        if not name:
            return
        if lost := draft.lost_comments:
            listed = "\n".join(fit(comment, 66) for comment in lost[:5])
            if not await errands.confirm(
                f"Saving drops {len(lost)} of the file's comments:\n{listed}\nSave?"
            ):
                return
        text = draft.text
        if await errands.ask(SaveDefinition(name, text, draft.saved if name == draft.name else None)):
            draft.name, draft.saved = name, text

    async def do_close(self) -> None:
        if await self.may_discard():
            name, self._sheet = self._sheet.draft.name if self._sheet else "", None
            self.console.measure.chosen = name
            await self.console.open_pane(self.console.measure.KEY)

    def queries(self, width: int, height: int) -> list[AnyQuery]:
        if (sheet := self._sheet) is None:
            return []
        columns = min(max(width - preview.TIMELINE_MARGIN, 10), 1000)
        return [PreviewQuery(sheet.draft.name, columns, sheet.text_so_far()[:100_000]), LibraryQuery()]

    def draw(self, width: int, height: int) -> list[Line]:
        if (sheet := self._sheet) is None:
            return waiting("Nothing is being edited.")
        found = self.view(Preview)
        found = found if found and found.name == sheet.draft.name else Preview("", ())
        titles: Line = [(" ", "")]
        for tab in sheet.tabs:
            titles += [(tab.title, "bold reverse" if tab is sheet.tab else ""), (" ", "")]
        if not sheet.tab.fields:
            steps: list[Line] = [[(f" {step}", "")] for step in found.steps]
            whole = [*preview.timeline(found), *preview.checks(found, width), [], *steps]
            return [titles, *self.scrolled(whole, height - 1)]
        rows = max(min(height - 1 - _BELOW_FORM, 21), 3)
        radius = max(min((rows - 3) // 2, (width - 60) // 5), 1)
        left = width - 4 * radius - 3
        form = (sheet.lines(left, rows) + [[]] * rows)[:rows]
        name = fit(sheet.draft.name, 4 * radius + 1), "not saved" * sheet.draft.is_changed
        side: list[Line] = [
            [(f" {name[0]}", "bold")],
            [(f" {name[1]}", "yellow")],
            *preview.sky_plot(found, radius),
        ]
        hint: Line = [(f" {sheet.field.help if sheet.field else ''}", "dim")]
        lines = [titles, *beside(form, left, side[:rows]), hint, *preview.timeline(found)]
        return lines + (preview.checks(found, width, height - len(lines)) if found.name else [])


def _is_text(character: str | None) -> bool:
    return character is not None and character.isprintable()
