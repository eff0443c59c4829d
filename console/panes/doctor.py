from skydip.console import words
from skydip.console.keys import Command
from skydip.console.panes.pane import SCROLL, Pane, waiting
from skydip.console.widgets.lines import VERDICT_STYLES, Line, wrapped
from skydip.core.actions import Examine, Exercise
from skydip.core.clock import utc
from skydip.core.link.messages import AnyQuery
from skydip.core.link.views import Checks, ChecksQuery, Verdict
from skydip.core.terms import Capability

_ORDER = (Verdict.FAIL, Verdict.OK, Verdict.NOT_CHECKED)


class DoctorPane(Pane):
    """Checks on the link, the clock, the position, the receivers, each channel and the radome, failures
    first. These only read. The checks that move the axes need standby, and ask first.
    """

    KEY, TITLE = "d", "Doctor"
    COMMANDS = (
        Command("examine", ("r",), "run the checks again", "again"),
        Command(
            "exercise",
            ("m",),
            "also try the axes and the ambient target",
            "with moves",
            Capability.POINT,
            (False,),
        ),
        Command(
            "exercise",
            ("s",),
            "also try the axes, and check north by the sun",
            "with sun",
            Capability.POINT,
            (True,),
        ),
        *SCROLL,
    )

    async def enter(self) -> None:
        await self.do_examine()

    async def do_examine(self) -> None:
        await self.console.errands.ask(Examine())

    async def do_exercise(self, sun: bool) -> None:
        errands = self.console.errands
        question = (
            words.MOVING_CHECKS + "\nThen it scans across the sun, which lifts the keep-out around it." * sun
        )
        if await errands.confirm(question) and await errands.standby():
            await errands.ask(Exercise(sun))

    def queries(self, width: int, height: int) -> list[AnyQuery]:
        return [ChecksQuery()]

    def draw(self, width: int, height: int) -> list[Line]:
        report = self.view(Checks)
        if report is None or report.time_s is None:
            return waiting("The doctor is looking.")
        lines: list[Line] = []
        for check in sorted(report.checks, key=lambda check: _ORDER.index(check.verdict)):
            style = "" if check.verdict is Verdict.OK else VERDICT_STYLES[check.verdict]
            lines += wrapped(words.check(check), width, style, words.CHECK_INDENT + 1)
        return [[(f" Doctor, at {utc(report.time_s)} UTC", "bold")], *self.scrolled(lines, height - 1)]
