"""Wording that the console and the one-shot commands share."""

from skydip.core.clock import HOUR, utc
from skydip.core.link.views import Alarm, Check, Verdict

VERDICTS = {
    Verdict.NONE: "",
    Verdict.OK: "ok",
    Verdict.WARN: "WARN",
    Verdict.FAIL: "FAIL",
    Verdict.NOT_CHECKED: "not checked",
}
CHECK_VERDICTS = {**VERDICTS, Verdict.OK: "pass"}
CHECK_INDENT = 28
MOVING_CHECKS = "Also move both axes by 12° and look at the ambient target?"


def kelvin(hundredths: int | None) -> str:
    return "--" if hundredths is None else f"{hundredths / 100:.2f}"


def moment(time_s: float, now_s: float) -> str:
    """The time of day if that is enough to tell which moment is meant."""
    return utc(time_s, "%H:%M" if abs(now_s - time_s) < 20 * HOUR else "%Y-%m-%d %H:%M")


def alarm(alarm: Alarm, now_s: float) -> str:
    return f"{moment(alarm.since_s, now_s)} {alarm.text} {alarm.advice}"


def check(check: Check) -> str:
    advice = f" -> {check.advice}" if check.advice else ""
    return f"{CHECK_VERDICTS[check.verdict]:<12}{check.name:<15} {check.figure}{advice}"
