"""The console: the panes within their header and footer, fed by the link."""

import inspect
import time
from collections.abc import Awaitable, Sequence
from typing import TYPE_CHECKING, ClassVar, cast

from textual import events
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.filter import LineFilter
from textual.message import Message

from skydip.console import chrome, everywhere, terminal
from skydip.console.errands import Errands
from skydip.console.keys import Command, bindings
from skydip.console.options import Look
from skydip.console.panes.brightness import BrightnessPane
from skydip.console.panes.calibrate import CalibratePane
from skydip.console.panes.doctor import DoctorPane
from skydip.console.panes.editor import EditorPane
from skydip.console.panes.housekeeping import HousekeepingPane
from skydip.console.panes.log import LogPane
from skydip.console.panes.measure import MeasurePane
from skydip.console.panes.overview import OverviewPane
from skydip.console.panes.pane import Pane, waiting
from skydip.console.panes.point import PointPane
from skydip.console.typing_ahead import TypeAhead
from skydip.console.widgets.ascii import AsciiOnly
from skydip.console.widgets.lines import Line, Lines
from skydip.core.errors import SkydipError
from skydip.core.link.client import Client
from skydip.core.link.views import Alarms, Control, Instrument
from skydip.core.terms import Capability

if TYPE_CHECKING:
    from textual.command import Provider

PANES = (
    OverviewPane,
    HousekeepingPane,
    BrightnessPane,
    PointPane,
    MeasurePane,
    EditorPane,
    CalibratePane,
    LogPane,
    DoctorPane,
)
_TITLES = {pane.KEY: pane.TITLE for pane in PANES if pane.KEY.isdigit()}


def _palette() -> type["Provider"]:
    from skydip.console.palette import Palette

    return Palette


class LinkChanged(Message):
    def can_replace(self, message: Message) -> bool:
        return isinstance(message, LinkChanged)


class Console(App[str]):
    """Exits with the reason if the link ends for good."""

    CSS_PATH = "style.tcss"
    AUTO_FOCUS = "Input, OptionList, VerticalScroll, Pane"
    COMMANDS: ClassVar = {_palette}
    BINDINGS: ClassVar[list[BindingType]] = [
        *bindings(everywhere.COMMANDS),
        *(Binding(key, f"pane('{key}')") for key in _TITLES),
    ]

    def __init__(self, client: Client, look: Look, owns_station: bool = False) -> None:
        super().__init__(driver_class=terminal.driver_class(), ansi_color=True)
        self.theme, self.animation_level = "ansi-dark", "none"
        self.client, self.look, self.tick_s = client, look, look.tick_s
        self.owns_station = owns_station
        self.errands = Errands(self)
        self.everywhere = everywhere.Everywhere(self)
        self.panes: dict[str, Pane] = {pane.KEY: pane() for pane in PANES}
        self.measure = cast(MeasurePane, self.panes[MeasurePane.KEY])
        self.editor = cast(EditorPane, self.panes[EditorPane.KEY])
        self.pane, self.previous_key = self.panes[OverviewPane.KEY], OverviewPane.KEY
        self._top, self._notices, self._bottom = Lines("top"), Lines("notices"), Lines("bottom")
        self._ascii = [AsciiOnly()] * look.only_ascii
        self._message: tuple[str, str] | None = None
        self._message_until_s = 0.0
        self._results_seen: set[int] | None = None
        self._leaving, self._opened_s, self._in_control = False, 0.0, False
        self._type_ahead = TypeAhead(super().on_event)

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._ascii]

    def compose(self) -> ComposeResult:
        for pane in self.panes.values():
            pane.display = pane is self.pane
        yield from (self._top, *self.panes.values(), self._notices, self._bottom)

    def on_mount(self) -> None:
        self.client.on_change = lambda: self.post_message(LinkChanged())
        self.set_interval(1, self._look_at_the_time)
        self.pane.focus()
        self.run_worker(self._type_ahead.run())
        self.redraw()

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key | events.Paste) and not event.is_forwarded:
            self._type_ahead.add(event)
        else:
            await super().on_event(event)

    def on_link_changed(self) -> None:
        if self.client.ended:
            self.exit(self.client.error)
        elif control := self.client.view(Control):
            finished = {job.number: job for job in control.jobs if job.ok is not None}
            for number, job in finished.items():
                if self._results_seen is not None and number not in self._results_seen and job.text:
                    self.say(job.text if job.ok else f"Failed: {job.text}", ok=bool(job.ok))
            self._results_seen = set(finished)
            if self._in_control != (in_control := control.controller == control.you):
                if control.controller and not in_control:
                    self.say(f"{control.controller} has control now.", ok=False)
                self._in_control = in_control
        self.redraw()

    def say(self, text: str, ok: bool = True, seconds: float = 8) -> None:
        self._message, self._message_until_s = (
            (text, "bold" if ok else "bold red"),
            time.monotonic() + seconds,
        )
        self.redraw()

    def reason_against(self, command: Command) -> str:
        instrument = self.client.view(Instrument)
        return instrument.lacks.get(command.needs, "") if instrument and command.needs else ""

    def redraw(self) -> None:
        client, pane, width = self.client, self.pane, self.size.width
        if time.monotonic() > self._message_until_s:
            self._message = None
        banner = chrome.banner(client, width, self.tick_s)
        top = [chrome.header(client, width, self.tick_s), *filter(None, [banner])]
        notices, bottom = chrome.notices(client, width, self._message), self._footer(width)
        for widget, lines in ((self._top, top), (self._notices, notices), (self._bottom, bottom)):
            widget.styles.height = len(lines)
            widget.show(lines)
        height = max(self.size.height - len(top) - len(notices) - len(bottom), 2)
        client.show(pane.queries(width, height), self.tick_s)
        lines = pane.draw(width, height)
        if chrome.silence_s(client, self.tick_s) and pane is not self.editor:
            # What a pane holds from an earlier visit is older than the header says.
            lines = (
                [[(text, "dim") for text, _ in line] for line in lines]
                if client.heard_s > self._opened_s
                else waiting()
            )
        pane.show(lines)

    def action_command(self, index: int, place: int) -> None:
        self.perform(self.everywhere, everywhere.COMMANDS[index], place)

    def action_pane(self, key: str) -> None:
        self.run_worker(self._see_through(self.open_pane(key)))

    def perform(self, owner: object, command: Command, place: int) -> None:
        if reason := self.reason_against(command):
            self.say(f"Cannot {command.needs}: {reason}.", ok=False)
            return

        async def in_its_pane() -> None:
            if isinstance(owner, Pane) and owner is not self.pane:
                await self.open_pane(owner.KEY)
            result = getattr(owner, f"do_{command.name}")(*command.values[place : place + 1])
            if inspect.isawaitable(result):
                await result

        self.run_worker(self._see_through(in_its_pane()))

    async def leave_pane(self) -> None:
        if not self._leaving:
            self._leaving = True
            try:
                await self.pane.leave()
                await self.errands.offer_restart()
            finally:
                self._leaving = False

    async def open_pane(self, key: str) -> None:
        key = self.editor.KEY if key == self.measure.KEY and self.editor.is_open else key
        if key != self.pane.KEY:
            await self.leave_pane()
            self.pane.display = False
            self.pane, self.previous_key = self.panes[key], self.pane.KEY
            self.pane.display, self._opened_s = True, time.monotonic()
            self.pane.focus()
            self.redraw()
        await self.pane.enter()

    async def _see_through(self, work: Awaitable[None]) -> None:
        try:
            await work
        except SkydipError as error:
            self.say(str(error), ok=False)
        self.redraw()

    def _look_at_the_time(self) -> None:
        """Updates redraw the screen. This is for when there are none."""
        expired = self._message is not None and time.monotonic() > self._message_until_s
        if expired or chrome.silence_s(self.client, self.tick_s):
            self.redraw()

    def _footer(self, width: int) -> list[Line]:
        instrument, alarms = self.client.view(Instrument), self.client.view(Alarms)
        lacks = instrument.lacks if instrument else {}
        stop, acknowledge, *others = everywhere.COMMANDS
        commands = [stop] * (instrument is not None and Capability.POINT not in lacks) + list(
            self.pane.footer()
        )
        commands += [acknowledge] * (
            alarms is not None and any(not alarm.acknowledged for alarm in alarms.open)
        )
        if self.pane is self.editor and self.editor.takes_text:
            commands, others = list(self.pane.footer()), []
        current = self.measure.KEY if self.pane is self.editor else self.pane.KEY
        return [chrome.key_line([*commands, *others], lacks, width), chrome.pane_line(_TITLES, current)]
