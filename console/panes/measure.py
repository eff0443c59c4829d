import asyncio
from collections.abc import Sequence

from skydip.console import words
from skydip.console.dialogs import Ask
from skydip.console.keys import Command
from skydip.console.panes.pane import Pane, waiting
from skydip.console.widgets import preview
from skydip.console.widgets.lines import Line, fit, wrapped
from skydip.core import actions
from skydip.core.errors import SkydipError
from skydip.core.link import measurement_views
from skydip.core.link.measurement_views import FileText, Preview, Progress, Shelf
from skydip.core.link.messages import AnyQuery
from skydip.core.link.views import Control, Pulse, Verdict
from skydip.core.terms import Capability

_POINT, _STORED = Capability.POINT, Capability.STORED_MEASUREMENT
_NEW = {
    "definition": "format = 1\n\n[calibration]\ngain_period_min = 5\n",
    "batch": "format = 1\nrepeat = 1\ndefinitions = []\n",
}
_ABOVE_AND_BELOW = 11  # the lines that are not the library's
_NAME = 20


class MeasurePane(Pane):
    """The library of measurement definitions, with the check and the timeline of the chosen one. The
    station runs a definition step by step, and records it in its data folder. Halting frees the axes for
    pointing by hand. With recovery on, it carries on after a restart. An MDF or MBF of RPG's own is
    started by its name on the host, which cannot list them.
    """

    KEY, TITLE = "6", "Measure"
    COMMANDS = (
        Command("edit", ("enter",), "edit the chosen definition", "edit"),
        Command("new", ("plus",), "make a definition", "new", values=("definition",)),
        Command("new", ("b",), "make a batch", values=("batch",)),
        Command("run", ("r",), "run the chosen definition", "run", _POINT),
        Command("halt", ("h",), "halt the measurement, or continue it", "halt/continue", _POINT),
        Command("end", ("e",), "end the measurement, ours or the host's", "end", _POINT),
        Command("start", ("s",), "start an MDF or MBF stored on the host", "host's MDF", _STORED),
        Command("recovery", ("R",), "switch recovery after a restart on or off", needs=_POINT),
        Command("delete", ("minus",), "delete the chosen definition", synonyms=("delete",)),
        Command("choose", ("up", "down"), "choose a definition", values=(-1, 1)),
    )

    def __init__(self) -> None:
        super().__init__()
        self.chosen = self._opening = ""
        self._recover = False

    def footer(self) -> Sequence[Command]:
        running = (progress := self.view(Progress)) is not None and progress.name
        return [command for command in self.COMMANDS if command.name != ("run" if running else "halt")]

    def do_choose(self, step: int) -> None:
        if names := self._names():
            self.chosen = names[min(max(names.index(self._choice()) + step, 0), len(names) - 1)]

    async def do_edit(self) -> None:
        client, name = self.console.client, self._choice()
        # A text that came earlier may be out of date, and a view is sent only if it has changed.
        for self._opening in (" ", name):
            self.console.redraw()
            while not ((found := self.view(FileText)) and found.name == self._opening) and not client.error:
                await asyncio.sleep(0.02)
        self._opening = ""
        if found is None or found.text is None or client.error:
            raise SkydipError(client.error or (found.error if found else ""))
        await self._open(name, found.text, found.text)

    async def do_new(self, kind: str) -> None:
        if name := await self.app.push_screen_wait(Ask(f"A name for the new {kind}:")):
            if name.removesuffix(".toml") in self._names():
                raise SkydipError(f"there is a {name} already")
            await self._open(name.removesuffix(".toml"), _NEW[kind], None)

    async def do_delete(self) -> None:
        if await self.console.errands.confirm(f"Delete {(name := self._choice())}? It cannot be undone."):
            await self.console.errands.ask(actions.DeleteDefinition(name))

    async def do_run(self) -> None:
        errands, name, found = self.console.errands, self._choice(), self.view(Preview)
        checks = found.checks if found and found.name == name else ()
        if not await errands.ask(actions.CheckRun(name), quiet=True):
            return
        warnings = [f"\n{check.figure}" for check in checks if check.verdict is Verdict.WARN]
        if await errands.confirm(f"Run {name}?{''.join(warnings[:4])}") and await errands.end_measurement():
            await errands.ask(actions.Run(name, self._recover))

    async def do_halt(self) -> None:
        progress = self.view(Progress)
        await self.console.errands.ask(actions.Continue() if progress and progress.halted else actions.Halt())

    async def do_recovery(self) -> None:
        progress = self.view(Progress)
        self._recover = not (progress.recover if progress and progress.name else self._recover)
        if progress and progress.name:
            await self.console.errands.ask(actions.Recovery(self._recover))

    async def do_start(self) -> None:
        control = self.view(Control)
        last = (control.interrupted or control.measurement) if control else ""
        if name := await self.app.push_screen_wait(Ask("The name of an MDF or MBF on the host:", last)):
            await self.console.errands.start(name)

    async def do_end(self) -> None:
        if self.console.errands.in_standby:
            raise SkydipError("no measurement is running")
        await self.console.errands.end_measurement()

    def queries(self, width: int, height: int) -> list[AnyQuery]:
        queries: list[AnyQuery] = [measurement_views.LibraryQuery()]
        if self._names():
            queries.append(
                measurement_views.PreviewQuery(
                    self._choice(), min(max(width - preview.TIMELINE_MARGIN, 10), 1000)
                )
            )
        return queries + ([measurement_views.TextQuery(self._opening)] if self._opening else [])

    def draw(self, width: int, height: int) -> list[Line]:
        shelf, found = self.view(Shelf), self.view(Preview)
        if shelf is None or not shelf.entries:
            return waiting()
        name, room = self._choice(), max(height - _ABOVE_AND_BELOW, 3)
        first = max(self._names().index(name) - room + 1, 0)
        lines = [
            *self._state(width),
            [(f" Library, {len(shelf.entries)} in all  ", "bold"), (shelf.folder, "dim")],
        ]
        for entry in shelf.entries[first : first + room]:
            text = fit(entry.about + " (example)" * entry.example, width - _NAME - 2)
            about = (text, "" if entry.sound else "red")
            lines.append(
                [(" ", ""), (fit(entry.name, _NAME), "reverse" * (entry.name == name)), (" ", ""), about]
            )
        if found is not None and found.name == name:
            lines += [[], *preview.timeline(found), *preview.checks(found, width, height - len(lines) - 3)]
        return lines

    def _state(self, width: int) -> list[Line]:
        pulse, control, progress = self.view(Pulse), self.view(Control), self.view(Progress)
        if pulse is None or control is None or progress is None:
            return [[], [], [], []]
        if progress.name:
            done = "unlimited" if progress.percent is None else f"{progress.percent} % done"
            coming = ", ".join(
                f"{words.moment(time_s, pulse.time_s)} {what}" for time_s, what in progress.coming
            )
            rows = {
                "Measurement": f"{progress.name}, {done}, recovery {'on' if progress.recover else 'off'}",
                "Now": "HALTED" if progress.halted else progress.doing,
                "Next": coming or "--",
            }
        else:
            rows = {
                "Measurement": f"{control.measurement}, run by the host"
                if control.measurement
                else "none of ours",
                "Recovery": f"{'on' if self._recover else 'off'} for the next run (R switches it)",
                "Last ended": control.interrupted or "--",
            }
        return [*(wrapped(f"{label:<13}{text}", width)[0] for label, text in rows.items()), []]

    def _names(self) -> list[str]:
        shelf = self.view(Shelf)
        return [entry.name for entry in shelf.entries] if shelf else []

    def _choice(self) -> str:
        if not (names := self._names()):
            raise SkydipError("the library has not arrived yet")
        return self.chosen if self.chosen in names else names[0]

    async def _open(self, name: str, text: str, saved: str | None) -> None:
        editor = self.console.editor
        if await editor.may_discard():
            editor.open(name, text, saved)
            await self.console.open_pane(editor.KEY)
