"""Whether a programme can run, with the reason for each objection (guide §4.10)."""

from collections.abc import Mapping
from dataclasses import dataclass

from skydip.core.link.views import Check
from skydip.core.measurement.checks import FAIL, OK, UNCHECKED, WARN, Finding, instrument, sky, times
from skydip.core.measurement.files import Programme
from skydip.core.measurement.plan import Outset, Plan, plan
from skydip.core.terms import Capability

_PASSED = {
    "Angles": "all are within reach",
    "Products": "the instrument has the channels",
    "Periods": "everything fits into its period",
    "Timing": "it can start and end as defined",
    "Calibration": "the gain is calibrated, or the run is short",
    "Source": "no setting is beyond it",
    "Sun": "no path meets it",
}


@dataclass(frozen=True)
class Review:
    """`plan` is None if what the check found leaves nothing to plan."""

    checks: tuple[Check, ...]
    plan: Plan | None

    @property
    def failures(self) -> list[str]:
        return [check.figure for check in self.checks if check.verdict is FAIL]


def review(programme: Programme, outset: Outset, lacks: Mapping[Capability, str] | None = None) -> Review:
    """`lacks` is what the source cannot do, with the reasons, or None if there is no source yet."""
    found: dict[str, list[Finding]] = {topic: [] for topic in _PASSED}
    for name, definition in dict(programme.parts).items():
        topics = {
            "Angles": instrument.reach(definition, outset),
            "Products": instrument.products(definition, outset),
            "Periods": times.periods(definition, outset),
            "Timing": times.start_and_end(definition, outset, programme),
            "Source": instrument.source(definition, lacks),
            "Tracking": sky.tracking(definition, outset, programme, lacks is not None),
        }
        for topic, findings in topics.items():
            for verdict, text in dict.fromkeys(findings):
                found.setdefault(topic, []).append((verdict, f"{name}: " * programme.is_batch + text))
    planned = None if any(v is FAIL for v, _ in found.get("Tracking", ())) else plan(programme, outset)
    found["Calibration"] += times.calibration(planned)
    found["Sun"] += sky.sun(planned, outset)
    checks = [
        Check(topic, verdict, text)
        for topic, findings in found.items()
        for verdict, text in findings or [(OK, _PASSED[topic])]
    ]
    return Review(tuple(sorted(checks, key=lambda c: (FAIL, WARN, UNCHECKED, OK).index(c.verdict))), planned)
