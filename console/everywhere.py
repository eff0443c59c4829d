"""The commands that work in every pane."""

from typing import TYPE_CHECKING

from skydip.console import terminal
from skydip.console.dialogs import Ask, Choose, Help
from skydip.console.keys import Command
from skydip.core import actions
from skydip.core.clock import parse_time
from skydip.core.errors import SkydipError
from skydip.core.link.measurement_views import Progress
from skydip.core.link.views import Control, Instrument, Pulse
from skydip.core.terms import Capability, Playback

if TYPE_CHECKING:
    from skydip.console.app import Console

_TICKS_S = (1, 2, 5, 10, 30, 60)
_SPEEDS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600)
_REPLAY = Capability.REPLAY

COMMANDS = (
    Command(
        "stop",
        ("x",),
        "stop the axes, ahead of anything else",
        "STOP",
        Capability.POINT,
        synonyms=("ctrl+x", "X"),
        urgent=True,
    ),
    Command("acknowledge", ("a",), "acknowledge the open alarms", "ack"),
    Command("doctor", ("d",), "run the doctor", "doctor"),
    Command("quit", ("q",), "quit", "quit"),
    Command("interrupt", ("ctrl+c",), "quit, and if that asks, quit at once", urgent=True),
    Command("note", ("n",), "write a note in the journal", "note"),
    Command("palette", ("colon",), "open the palette of commands", "commands"),
    Command("tick", ("t",), "change the time between updates", "tick"),
    Command("control", ("c",), "take, hand over or seize control"),
    Command("try_warnings", (), "send a test warning"),
    Command("back", ("escape",), "back to the last pane"),
    Command("help", ("question_mark",), "show the help"),
    Command("repaint", ("ctrl+l",), "repaint the screen", urgent=True),
    Command("pause", ("space",), "pause or continue the replay", needs=_REPLAY),
    Command(
        "speed", ("less_than_sign", "greater_than_sign"), "replay slower or faster", "", _REPLAY, (-1, 1)
    ),
    Command(
        "seek",
        ("left_square_bracket", "right_square_bracket"),
        "replay from earlier or later",
        "",
        _REPLAY,
        (-1, 1),
    ),
    Command("jump", ("j",), "replay from a time", needs=_REPLAY),
)


class Everywhere:
    def __init__(self, console: "Console") -> None:
        self._console, self._client, self._ask = console, console.client, console.errands.ask
        self._quitting = False

    async def do_stop(self) -> None:
        await self._ask(actions.Stop())

    async def do_acknowledge(self) -> None:
        if await self._ask(actions.Acknowledge(), quiet=True):
            self._console.say("Acknowledged. An alarm stays listed until its cause has gone.", seconds=3)

    async def do_doctor(self) -> None:
        await self._console.open_pane("d")

    async def do_back(self) -> None:
        await self._console.open_pane(self._console.previous_key)

    async def do_quit(self) -> None:
        await self._console.leave_pane()
        await self.do_interrupt()

    async def do_interrupt(self) -> None:
        """Asks only if something would be lost, and not if it has just asked."""
        console, progress = self._console, self._client.view(Progress)
        if self._quitting:
            console.exit()
            return
        self._quitting = True
        try:
            if not await console.editor.may_discard():
                return
            if console.owns_station and progress and progress.name:
                question = (
                    f"Quitting ends {progress.name}: only `skydip serve` runs on without a console. Quit?"
                )
                if not await console.errands.confirm(question):
                    return
                await self._ask(actions.Terminate())
            console.exit()
        finally:
            self._quitting = False

    async def do_note(self) -> None:
        if text := await self._console.push_screen_wait(Ask("A note for the journal:")):
            await self._ask(actions.Note(text))

    def do_palette(self) -> None:
        self._console.action_command_palette()

    def do_tick(self) -> None:
        self._console.tick_s = next(
            (tick_s for tick_s in _TICKS_S if tick_s > self._console.tick_s), _TICKS_S[0]
        )

    def do_repaint(self) -> None:
        terminal.repaint(self._console)

    async def do_try_warnings(self) -> None:
        await self._ask(actions.TryWarnings())

    async def do_control(self) -> None:
        console, control = self._console, self._client.view(Control)
        if control is None:
            return
        if (instrument := self._client.view(Instrument)) and instrument.read_only:
            raise SkydipError("this console is read-only")
        if control.controller == control.you:
            heirs = ["", *(name for name in control.viewers if name != control.you)]
            choices = [f"Hand it to {name}" if name else "Give it up" for name in heirs]
            if (choice := await console.push_screen_wait(Choose("You have control.", choices))) is not None:
                await self._ask(actions.HandOver(heirs[choice]))
        elif not control.controller or await console.errands.confirm(
            f"{control.controller} has control. Seize it?"
        ):
            await self._ask(actions.TakeControl(seize=bool(control.controller)))

    def do_help(self) -> None:
        console, pane = self._console, self._console.pane
        lines = [pane.TITLE, "", " ".join((pane.__doc__ or "").split())]
        for title, commands in (("In this pane", pane.COMMANDS), ("Everywhere", COMMANDS)):
            lines += ["", title] * bool(commands)
            for command in commands:
                reason = console.reason_against(command)
                keys = command.shown_keys or "(palette)"
                lines.append(f"  {keys:<16}{command.help}" + f" ({reason})" * bool(reason))
        lines += ["  digits          switch panes"]
        console.push_screen(Help("\n".join(lines)))

    async def do_pause(self) -> None:
        await self._ask(actions.Replay(paused=not self._playback()[1].paused))

    async def do_speed(self, change: int) -> None:
        speed = self._playback()[1].speed
        others = [other for other in _SPEEDS if (other - speed) * change > 0]
        await self._ask(
            actions.Replay(speed=min(others, key=lambda other: abs(other - speed), default=speed))
        )

    async def do_seek(self, sign: int) -> None:
        """By ten seconds of watching, and at least ten minutes."""
        now_s, playback = self._playback()
        await self._ask(actions.Replay(seek_s=now_s + sign * max(10 * playback.speed, 600)))

    async def do_jump(self) -> None:
        if text := await self._console.push_screen_wait(
            Ask("Replay from this UTC time, as 14:30 or 2019-08-03 14:30")
        ):
            await self._ask(actions.Replay(seek_s=parse_time(text, self._playback()[0])))

    def _playback(self) -> tuple[int, Playback]:
        pulse = self._client.view(Pulse)
        if pulse is None or pulse.replay is None:
            raise SkydipError("the replay has not begun")
        return pulse.time_s, pulse.replay
