from typing import ClassVar

from textual.binding import BindingType

from skydip.console.dialogs import Ask
from skydip.console.keys import Command, bindings
from skydip.console.panes.pane import Pane, waiting
from skydip.console.widgets.lines import Line, wrapped
from skydip.core.errors import SkydipError
from skydip.core.link.views import Control, Instrument, Pulse
from skydip.core.terms import Capability

_STORED = Capability.STORED_MEASUREMENT


class MeasurePane(Pane):
    """Start and end a measurement (MDF) or batch (MBF) that is stored on the instrument's host. The host
    cannot list them, so type the name of one in its MDF_MBF folder, or a full Windows path.
    """

    KEY, TITLE = "6", "Measure"
    COMMANDS = (
        Command("start", ("s",), "start a measurement stored on the host", "start", _STORED),
        Command("end", ("e",), "end the running measurement", "end", _STORED),
    )
    BINDINGS: ClassVar[list[BindingType]] = bindings(COMMANDS)

    async def do_start(self) -> None:
        control = self.view(Control)
        last = (control.interrupted or control.measurement) if control else ""
        if name := await self.app.push_screen_wait(Ask("The name of an MDF or MBF on the host:", last)):
            await self.console.errands.start(name)

    async def do_end(self) -> None:
        errands = self.console.errands
        if errands.in_standby:
            raise SkydipError("no measurement is running")
        await errands.standby(offer_restart=False)

    def draw(self, width: int, height: int) -> list[Line]:
        instrument, pulse, control = self.view(Instrument), self.view(Pulse), self.view(Control)
        if instrument is None or pulse is None or control is None:
            return waiting()
        rows = {
            "State": pulse.state.value,
            "Measurement": control.measurement or "--",
            "Ended from here": control.interrupted,
        }
        lines = [
            line
            for label, text in rows.items()
            if text
            for line in wrapped(f"{label:<17}{text}", width, indent=18)
        ]
        if reason := instrument.lacks.get(_STORED):
            return [
                [],
                *lines,
                [],
                *wrapped(f"Cannot start or end a measurement: {reason}.", width, "yellow"),
            ]
        return [[], *lines, [], *wrapped(" ".join((self.__doc__ or "").split()), width, "dim")]
