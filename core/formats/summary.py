"""What a file is, in a few figures."""

from pathlib import Path

import msgspec

from skydip.core.cleaning import first_occurrences
from skydip.core.clock import iso
from skydip.core.formats.rpg import names
from skydip.core.formats.rpg.decoding import LocalTimeError, decode
from skydip.core.formats.rpg.reading import read_file
from skydip.core.profile.schema import Profile
from skydip.core.series import Series


class Summary(msgspec.Struct, frozen=True, kw_only=True):
    """`samples` counts records. `first` and `last` are the earliest and the latest time."""

    kind: str
    code: int
    series: str
    simulated: bool
    samples: int
    first: str | None
    last: str | None
    frequencies_ghz: list[float]
    wavelengths_um: list[float]
    scan_angles_deg: list[float]
    problems: list[str]


def summarise(path: Path, profile: Profile) -> Summary:
    file = read_file(path)
    problems, series = list(file.problems), None
    try:
        series = decode(file.head, file.records, profile)
        problems += time_problems(series)
    except LocalTimeError as error:
        problems.append(str(error).removeprefix(f"{path}: "))
    header = file.head.header
    return Summary(
        kind=file.head.layout.kind,
        code=header["code"],
        series=names.series_of(path) or "main",
        simulated=names.is_simulated(path),
        samples=len(file.records),
        first=iso(series.time_s.min()) if series else None,
        last=iso(series.time_s.max()) if series else None,
        frequencies_ghz=[round(float(ghz), 3) for ghz in header.get("frequencies", ())],
        wavelengths_um=[round(float(um), 3) for um in header.get("wavelengths", ())],
        scan_angles_deg=list(getattr(series, "angles_deg", ())),
        problems=problems,
    )


def time_problems(series: Series) -> list[str]:
    problems = []
    if backwards := int((series.time_s[1:] < series.time_s[:-1]).sum()):
        problems.append(f"time runs backwards at {backwards} of the records")
    if repeats := len(series) - len(first_occurrences(series)):
        problems.append(f"{repeats} of the records repeat an earlier time stamp")
    return problems
