import math

from skydip.console import words
from skydip.console.dialogs import Ask
from skydip.console.keys import Command
from skydip.console.panes.pane import Pane, waiting
from skydip.console.widgets.lines import Line, beside, wrapped
from skydip.console.widgets.sky_map import LEGEND, sky_map
from skydip.core.actions import AlignToSun, CheckMove, Jog, Maintenance, Move, SaveAlignment
from skydip.core.errors import SkydipError
from skydip.core.link.messages import AnyQuery
from skydip.core.link.views import Control, Instrument, Pointing, PointingQuery, Travel
from skydip.core.terms import Capability, Direction

_POINT = Capability.POINT
_STEP_COUNTS = (1, 2, 5, 10, 25, 50)
_PRESETS = ("zenith", "horizon", "ambient target", "park")
_CHANNEL_WIDTH = 14


class PointPane(Pane):
    """Point the instrument by hand. Azimuth is clockwise from true north. Each jog is one bounded step.
    Every move passes the guard: the axes' limits, the rain limit, the maintenance lock, and a keep-out
    around the sun. A running measurement is ended first, if you agree. On leaving this pane you are
    offered the old position, and that measurement, back.
    """

    KEY, TITLE = "5", "Point"
    COMMANDS = (
        Command(
            "jog",
            ("up", "down", "left", "right"),
            "jog by one step",
            "jog",
            _POINT,
            ((1, 0), (-1, 0), (0, -1), (0, 1)),
        ),
        Command("step", ("plus", "minus"), "a larger or smaller step", "step", values=(1, -1)),
        Command("go", ("g",), "go to an angle", "go to", _POINT),
        *(
            Command("preset", (key,), f"go to {name}", needs=_POINT, values=(name,))
            for key, name in zip("zhbp", _PRESETS, strict=True)
        ),
        Command("align", ("s",), "find north by scanning across the sun", "sun", _POINT),
        Command("save", ("w",), "write the sun alignment to the site's profile", needs=_POINT),
        Command("lock", ("m",), "set or lift the maintenance lock", "lock", _POINT),
    )

    def __init__(self) -> None:
        super().__init__()
        self._step = 2
        self._origin: Direction | None = None

    def do_step(self, change: int) -> None:
        self._step = min(max(self._step + change, 0), len(_STEP_COUNTS) - 1)

    async def do_jog(self, signs: tuple[int, int]) -> None:
        if (instrument := self.view(Instrument)) is None:
            raise SkydipError("the station has not answered yet")
        step, nudge = self._step_deg(instrument.travel), signs[0] * instrument.travel.step_deg
        actual = pointing.actual if (pointing := self.view(Pointing)) else None
        if await self._prepare(
            CheckMove(round(actual.elevation_deg + nudge, 1) if actual and nudge else None)
        ):
            await self.console.errands.ask(Jog(signs[0] * step, signs[1] * step))

    async def do_go(self) -> None:
        answer = await self.app.push_screen_wait(
            Ask("Elevation, and azimuth if that is to change, in degrees: 30 180")
        )
        if answer:
            await self._move(*_angles(answer))

    async def do_preset(self, name: str) -> None:
        if instrument := self.view(Instrument):
            travel = instrument.travel
            elevation = (90, 0, travel.ambient_target_deg, travel.park_deg)[_PRESETS.index(name)]
            if elevation is None:
                raise SkydipError(f"this instrument has no {name}")
            await self._move(elevation, None)

    async def do_align(self) -> None:
        errands = self.console.errands
        question = "Scan 50° across the sun to find north? This lifts its keep-out, and takes minutes."
        if await errands.confirm(question) and await self._prepare() and await errands.finish(AlignToSun()):
            await self.do_save()

    async def do_save(self) -> None:
        pointing, errands = self.view(Pointing), self.console.errands
        if pointing is None or pointing.alignment_deg is None:
            raise SkydipError("there is no new sun alignment to save")
        simulated = (instrument := self.view(Instrument)) is not None and instrument.simulated
        caution = "\nThis is SIMULATED: do not save it to a real site's file." * simulated
        if await errands.confirm(
            f"{_zero(pointing.alignment_deg)} Save that to the site's profile?{caution}"
        ):
            self._origin = None  # its azimuth means another direction from now on
            await errands.ask(SaveAlignment())

    async def do_lock(self) -> None:
        control, errands = self.view(Control), self.console.errands
        if control is None or not control.maintenance:
            if await errands.ask(Maintenance(True)):
                await errands.standby("It can still move the axes.")
        elif await errands.confirm(
            f"The lock was set by {control.maintenance}. Is everyone clear of the instrument?"
        ):
            await errands.ask(Maintenance(False))

    async def leave(self) -> None:
        origin, self._origin = self._origin, None
        pointing, instrument, errands = self.view(Pointing), self.view(Instrument), self.console.errands
        if origin and pointing and instrument and pointing.commanded and pointing.commanded != origin:
            azimuth = origin.azimuth_deg if instrument.travel.azimuth_deg else None
            if await errands.confirm(f"Return to {origin}, where it pointed before?"):
                await errands.finish(Move(origin.elevation_deg, azimuth))

    async def _move(self, elevation: float, azimuth: float | None) -> None:
        if await self._prepare(CheckMove(elevation, azimuth)):
            await self.console.errands.ask(Move(elevation, azimuth))

    async def _prepare(self, trial: CheckMove | None = None) -> bool:
        """No measurement is ended for a move that the guard will refuse."""
        errands = self.console.errands
        if (
            not (trial is None or errands.axes_are_free or await errands.ask(trial, quiet=True))
            or not await errands.standby()
        ):
            return False
        pointing = self.view(Pointing)
        self._origin = self._origin or (pointing.actual if pointing else None)
        return True

    def _step_deg(self, travel: Travel) -> float:
        """A whole number of the axis's own steps."""
        unit = travel.step_deg * math.ceil(0.1 / travel.step_deg)
        return round(min(unit * _STEP_COUNTS[self._step], travel.max_jog_deg), 3)

    def queries(self, width: int, height: int) -> list[AnyQuery]:
        return [PointingQuery()]

    def draw(self, width: int, height: int) -> list[Line]:
        pointing, instrument = self.view(Pointing), self.view(Instrument)
        if pointing is None or instrument is None:
            return waiting()
        radius = max(min((height - 2) // 2, (width - 46) // 4), 2)
        left = max(4 * radius + 3, len(LEGEND) + 2)
        chart = [*sky_map(pointing, instrument.travel, radius), [(f" {LEGEND}", "dim")]]
        return beside(chart, left, self._figures(pointing, instrument, width - left - 1))

    def _figures(self, pointing: Pointing, instrument: Instrument, width: int) -> list[Line]:
        travel, sun = instrument.travel, pointing.sun
        turn = "fixed" if travel.azimuth_deg is None else _turn(*travel.azimuth_deg)
        where = "unknown: no site" if sun is None else sun if sun.elevation_deg > -1 else "below the horizon"
        low, high = travel.elevation_deg
        lines: list[Line] = [
            [
                (" Actual     ", ""),
                (str(pointing.actual or "unknown"), "bold"),
                ("  MOVING" * pointing.moving, "bold yellow"),
            ],
            [(f" Commanded  {pointing.commanded or '--'}", "")],
            [(f" Sun        {where}", "")],
            [(f" Limits     el {low:g} to {high:g}  az {turn}", "")],
            [(f" Step       {self._step_deg(travel):g}°", "")],
            [
                (" z", "bold cyan"),
                (" zenith ", ""),
                ("h", "bold cyan"),
                (" horizon ", ""),
                ("b", "bold cyan"),
                (" ambient target ", ""),
                ("p", "bold cyan"),
                (" park", ""),
            ],
        ]
        if reason := instrument.lacks.get(_POINT):
            lines[-1:] = wrapped(f"Cannot point: {reason}.", width, "yellow")
        elif Capability.STOP_AXIS in instrument.lacks:
            lines += wrapped(
                "This source cannot stop an axis: x sends it to where it was just seen.", width, "dim"
            )
        if pointing.alignment_deg is not None:
            lines += wrapped(f"{_zero(pointing.alignment_deg)} w saves that.", width, "yellow")
        cells = [
            f"{c.label:>7}{words.kelvin(tb):>7}"
            for c, tb in zip(instrument.channels, pointing.tb_ck, strict=False)
        ]
        across = max(min(width // _CHANNEL_WIDTH, math.ceil(len(cells) / 7)), 1)
        down = math.ceil(len(cells) / across)
        lines += (
            [[], [(f"{'GHz':>7}{'TB/K':>7}" * across + "  not live" * pointing.stale, "bold")]]
            if cells
            else []
        )
        return lines + [[("".join(cells[row::down]), "dim" if pointing.stale else "")] for row in range(down)]


def _turn(first_deg: float, last_deg: float) -> str:
    return f"{first_deg:g} to {last_deg - 360 * (last_deg > 360):g}"


def _zero(alignment_deg: float) -> str:
    return f"Its zero points {abs(alignment_deg):.1f}° {'east' if alignment_deg >= 0 else 'west'} of north."


def _angles(text: str) -> tuple[float, float | None]:
    """A comma is a decimal one, unless a space follows it."""
    try:
        angles = [float(word.rstrip(",").replace(",", ".")) for word in text.replace("°", " ").split()]
    except ValueError:
        angles = []
    if not 1 <= len(angles) <= 2:
        raise SkydipError(f"'{text}' is not one or two angles, such as 30 180")
    return angles[0], angles[1] if len(angles) == 2 else None
