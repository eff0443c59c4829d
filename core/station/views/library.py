"""The library of definitions, and the preview of one."""

from collections import Counter

from skydip.core.atmosphere.sun import sun_direction
from skydip.core.clock import HOUR
from skydip.core.errors import SkydipError
from skydip.core.link.measurement_views import FileText, Preview, PreviewQuery, Shelf, Shelved
from skydip.core.link.views import Check, Verdict
from skydip.core.measurement import files
from skydip.core.measurement.check import review
from skydip.core.measurement.library import Library
from skydip.core.measurement.plan import Outset, Plan
from skydip.core.measurement.schedule import Kind
from skydip.core.terms import Capability

_LETTERS = dict(zip(Kind, "=stBTCC.", strict=True))
_MOST_ENTRIES, _MOST_CHECKS, _MOST_DIRECTIONS, _MOST_STEPS = 500, 40, 400, 40
_UNLIMITED_SPAN_S = 2 * HOUR


def shelf() -> Shelf:
    library, entries = Library(), []
    for name in library.names()[:_MOST_ENTRIES]:
        try:
            about, sound = files.parse(library.text(name), name).description, True
        except SkydipError as error:
            about, sound = str(error).partition(": ")[2], False
        entries.append(Shelved(name, about[:200], library.is_example(name), sound))
    return Shelf(str(library.folder), tuple(entries))


def file_text(name: str) -> FileText:
    try:
        return FileText(name, Library().text(name))
    except SkydipError as error:
        return FileText(name, None, str(error))


def preview(query: PreviewQuery, outset: Outset, lacks: dict[Capability, str] | None) -> Preview:
    try:
        found = review(Library().programme(query.name, query.text), outset, lacks)
    except SkydipError as error:
        return Preview(query.name, (Check("File", Verdict.FAIL, str(error).removeprefix(f"{query.name}: ")),))
    checks, plan = found.checks[:_MOST_CHECKS], found.plan
    if plan is None or not plan.steps:
        return Preview(query.name, checks)
    end_s = plan.steps[-1].end_s
    end_s = min(end_s, plan.start_s + _UNLIMITED_SPAN_S) if plan.duration_s is None else end_s
    looks = [one.direction for one in plan.steps if one.direction]
    directions = sorted({(round(d.elevation_deg), round(d.azimuth_deg)) for d in looks})
    sun = outset.place and sun_direction(plan.start_s, outset.place[:2])
    return Preview(
        name=query.name,
        checks=checks,
        summary=str(plan),
        timeline=_timeline(plan, end_s, query.columns),
        span_s=(int(plan.start_s), int(end_s)),
        directions=tuple(directions[:: len(directions) // _MOST_DIRECTIONS + 1]),
        sun=sun if sun and sun.elevation_deg > -1 else None,
        steps=tuple(str(one) for one in plan.steps[:_MOST_STEPS]),
    )


def _timeline(plan: Plan, end_s: float, columns: int) -> str:
    """A column shows what takes most of it, and a short duty counts for more than the time around it."""
    spent, width_s = [Counter[str]() for _ in range(columns)], max(end_s - plan.start_s, 1) / columns
    for one in plan.steps:
        first, last = (max(time_s - plan.start_s, 0) / width_s for time_s in (one.start_s, one.end_s))
        weight = 1 if one.step.until_s is not None else 1000
        for column in range(int(first), min(int(last) + 1, columns)):
            spent[column][_LETTERS[one.step.kind]] += round(
                1000 * weight * (min(last, column + 1) - max(first, column))
            )
    return "".join(column.most_common(1)[0][0] if column else " " for column in spent)
