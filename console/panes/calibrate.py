from typing import Literal

from skydip.console.errands import OUTSIDE_THE_GUARD
from skydip.console.keys import Command
from skydip.console.panes.pane import SCROLL, Pane, waiting
from skydip.console.widgets.lines import Line, fit, sparkline, wrapped
from skydip.core.actions import Calibrate, SwitchBlower, SwitchColdTarget, SwitchDiode
from skydip.core.link.messages import AnyQuery
from skydip.core.link.views import Detectors, Instrument, VoltagesQuery
from skydip.core.terms import Capability

_FIGURES = 31
_EFFECTS = {
    "gain": "It looks at the ambient target, and replaces the gains.",
    "noise": "It adds the noise diodes to the ambient target, and replaces gains and receiver noise.",
    "tipping": "It needs a clear sky, and replaces the diodes' calibration. No command restores the old one.",
}


class CalibratePane(Pane):
    """Run one of the instrument's automatic calibrations, which cannot be undone. Where the source has
    them, the detector voltages show here, with their mean and noise over 10 s. A working noise diode
    raises every channel of its receiver.
    """

    KEY, TITLE = "7", "Calibrate"
    COMMANDS = (
        *(
            Command("calibrate", (key,), f"run a {kind} calibration", kind, Capability.CALIBRATE, (kind,))
            for key, kind in zip("gip", _EFFECTS, strict=True)
        ),
        Command(
            "diode",
            ("comma", "full_stop"),
            "switch noise diode 1 or 2",
            "diodes",
            Capability.VOLTAGES,
            (1, 2),
        ),
        Command("blower", ("b",), "switch the blower's speed", "blower", Capability.BLOWER),
        Command(
            "target",
            ("l", "L"),
            "mount or remove the LN2 target, seen at el 0",
            "",
            Capability.COLD_TARGET,
            (True, False),
        ),
        *SCROLL,
    )

    async def do_calibrate(self, kind: Literal["gain", "noise", "tipping"]) -> None:
        errands = self.console.errands
        question = f"Run a {kind} calibration? It cannot be undone.\n{_EFFECTS[kind]}\n{OUTSIDE_THE_GUARD}"
        if await errands.confirm(question) and await errands.standby():
            await errands.ask(Calibrate(kind))

    async def do_diode(self, receiver: Literal[1, 2]) -> None:
        if (
            await self.console.errands.standby()
            and (detectors := self.view(Detectors))
            and detectors.diodes_on
        ):
            await self.console.errands.ask(SwitchDiode(not detectors.diodes_on[receiver - 1], receiver))

    async def do_blower(self) -> None:
        if detectors := self.view(Detectors):
            await self.console.errands.ask(SwitchBlower(not detectors.blower_high))

    async def do_target(self, mounted: bool) -> None:
        await self.console.errands.ask(SwitchColdTarget(mounted))

    def queries(self, width: int, height: int) -> list[AnyQuery]:
        return [VoltagesQuery(min(max(width - _FIGURES, 4), 240))]

    def draw(self, width: int, height: int) -> list[Line]:
        instrument, detectors = self.view(Instrument), self.view(Detectors)
        if instrument is None or detectors is None:
            return waiting()
        if not detectors.traces:
            lines: list[Line] = [[]]
            for kind, effect in _EFFECTS.items():
                lines += wrapped(f"{kind:<9}{effect}", width, indent=10)
            for needed in (Capability.CALIBRATE, Capability.VOLTAGES):
                if reason := instrument.lacks.get(needed):
                    lines += [[], *wrapped(f"Cannot {needed}: {reason}.", width, "yellow")]
            return lines
        switches = [
            (f"Noise diode {number}", "ON" if on else "off")
            for number, on in enumerate(detectors.diodes_on, 1)
        ]
        switches.append(("Blower", "HIGH" if detectors.blower_high else "low"))
        top: Line = [
            span for name, state in switches for span in ((f" {name} ", ""), (fit(state, 6), "bold"))
        ]
        rows: list[Line] = [
            [
                (f"{channel.label:>7}{_volts(mean, 1e6, 5):>10}{_volts(noise, 1e3, 3):>11}  ", ""),
                (sparkline(trace), "cyan"),
            ]
            for channel, mean, noise, trace in zip(
                instrument.channels, detectors.mean_uv, detectors.noise_uv, detectors.traces, strict=False
            )
        ]
        return [
            top,
            [(f"{'GHz':>7}{'mean/V':>10}{'noise/mV':>11}  detector voltage", "bold")],
            *self.scrolled(rows, height - 2),
        ]


def _volts(microvolts: int | None, per_unit: float, digits: int) -> str:
    return "--" if microvolts is None else f"{microvolts / per_unit:.{digits}f}"
