"""Reading GPS and Galileo orbits from a RINEX navigation file, version 2, 3 or 4."""

import gzip
import io
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from skydip.core.errors import SkydipError, cause
from skydip.core.text import decode, plain
from skydip.core.tracking.ephemeris import GPS_START_S, WEEK, Ephemeris

LIMIT_BYTES = 32_000_000
LIMIT_PROBLEMS = 1000
_GZIP = b"\x1f\x8b"
_OTHER_ARCHIVES = {b"\x1f\x9d": ".Z", b"PK\x03\x04": "zip", b"BZh": "bzip2", b"\xfd7zXZ": "xz"}
_FIRST_LABEL, _LAST_LABEL = "RINEX VERSION / TYPE", "END OF HEADER"
_OTHER_SYSTEM = re.compile(r"[CIJRS][ \d]\d")
_ORBIT_MESSAGE = re.compile(r"> EPH (G.. LNAV|E.. [FI]NAV)")
_WIDTH = 19
_ROWS = 8
_NUMBER = re.compile(r" *[-+]?(\d+\.\d*|\.\d+)([DE][-+]?\d{1,2}|[DE][-+]0\d\d)?", re.ASCII | re.IGNORECASE)

_Line = tuple[int, str]


@dataclass(frozen=True)
class Navigation:
    ephemerides: tuple[Ephemeris, ...]
    problems: tuple[str, ...]


class _RecordError(Exception):
    def __init__(self, line: int, problem: str) -> None:
        super().__init__(f"line {line}: {problem}")


def read_navigation(path: Path) -> Navigation:
    """Every whole GPS and Galileo record, sound or not, and a line about each that could not be read."""
    lines = _lines(decode(_content(path)))
    ephemerides, problems = [], []
    for system, record in _records(path, lines):
        try:
            ephemerides.append(_ephemeris(system, record))
        except _RecordError as error:
            problems.append(plain(str(error)))
        if len(problems) > LIMIT_PROBLEMS:
            raise SkydipError(
                f"{path}: over {LIMIT_PROBLEMS:,} records are damaged ({problems[0]}); download it again"
            )
    if problems and not ephemerides:
        raise SkydipError(f"{path}: no record can be read ({problems[0]}); download it again")
    if not ephemerides:
        raise SkydipError(f"{path}: it holds no GPS or Galileo orbits; use a GPS, Galileo or mixed file")
    return Navigation(tuple(ephemerides), tuple(problems))


def _content(path: Path) -> bytes:
    try:
        # Opening a pipe would block the station.
        if path.exists() and not path.is_file():
            raise SkydipError(f"{path}: not a file; name the RINEX navigation file itself")
        with path.open("rb") as file:
            data = file.read(LIMIT_BYTES + 1)
    except OSError as error:
        raise SkydipError(f"{path}: {cause(error)}") from error
    if data.startswith(_GZIP) and len(data) <= LIMIT_BYTES:
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(LIMIT_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise SkydipError(f"{path}: the gzip data are cut short or damaged; download it again") from error
    if len(data) > LIMIT_BYTES:
        raise SkydipError(
            f"{path}: larger than the limit of {LIMIT_BYTES:,} bytes, unpacked, for a navigation file; "
            "use one that covers a single day"
        )
    for mark, name in _OTHER_ARCHIVES.items():
        if data.startswith(mark):
            raise SkydipError(f"{path}: packed as {name}, but only gzip is read; unpack it first")
    return data


def _lines(text: str) -> Iterator[_Line]:
    for number, line in enumerate(io.StringIO(text), 1):
        if not line.isspace():
            yield number, line[:200].rstrip().expandtabs().replace("\xa0", " ")


def _version(path: Path, first: str, lines: Iterator[_Line]) -> int:
    """Reads the header to its end."""
    if not first:
        raise SkydipError(f"{path}: it is empty; download it again")
    if "CRINEX" in first or (_FIRST_LABEL in first and first[20:21].upper() == "O"):
        raise SkydipError(f"{path}: it holds observations; use a navigation file (*.YYn or *N.rnx)")
    if _FIRST_LABEL not in first:
        raise SkydipError(f"{path}: not a RINEX file: its first line lacks '{_FIRST_LABEL}'")
    version = first.split()[0]
    major = version.partition(".")[0]
    if major not in ("2", "3", "4"):
        raise SkydipError(f"{path}: RINEX version {plain(version[:10])} is unknown; use version 2, 3 or 4")
    if first[20:21].upper() not in ("N", "E"):
        raise SkydipError(f"{path}: not a GPS or Galileo navigation file; use one named *.YYn or *N.rnx")
    if not any(_LAST_LABEL in line for _, line in lines):
        raise SkydipError(f"{path}: it ends before '{_LAST_LABEL}'; download it again")
    return int(major)


def _records(path: Path, lines: Iterator[_Line]) -> Iterator[tuple[str, list[_Line]]]:
    """Each record's lines, with the system's letter if they lack it, as in version 2."""
    _, first = next(lines, (0, ""))
    version = _version(path, first, lines)
    record: list[_Line] = []
    system, wanted = "", True
    for number, line in lines:
        if record and line[:3].strip():
            yield system, record
            record = []
        if _FIRST_LABEL in line:  # files joined end to end
            first, wanted = line.lstrip("\ufeff"), True
            version = _version(path, first, lines)
            continue
        if version == 4 and line.startswith(">"):
            wanted = bool(_ORBIT_MESSAGE.match(line))
            continue
        if version == 3 and line[:3].strip():
            wanted = not _OTHER_SYSTEM.match(line)
        if wanted and len(record) <= _ROWS:
            system = "" if version > 2 else "E" if first[20] in "Ee" else "G"
            record.append((number, line))
    if record:
        yield system, record


def _ephemeris(system: str, record: list[_Line]) -> Ephemeris:
    start, first = record[0]
    indent = 3 if system else 4
    name = system + first[: indent - 1]
    if not re.fullmatch(r"[GE][ \d]\d", name, re.ASCII):
        raise _RecordError(start, f"'{first[:23].strip()}' does not start a record")
    satellite = name.replace(" ", "0")
    if len(record) != _ROWS:
        fault = "is cut short" if len(record) < _ROWS else "has too many lines"
        raise _RecordError(start, f"the record of {satellite} {fault}")

    def field(row: int, column: int) -> float:
        number, line = record[row]
        text = line[indent + column * _WIDTH :][:_WIDTH]
        # Numbers touch each other, so one that has slipped may have lost its sign or exponent.
        if (len(line) - indent) % _WIDTH:
            raise _RecordError(number, f"the numbers of {satellite} are out of their columns")
        if not _NUMBER.fullmatch(text):
            found = f"'{text.strip()}'" if text.strip() else "nothing"
            raise _RecordError(number, f"{satellite} has {found} where a number belongs")
        return float(text.upper().replace("D", "E"))

    # The week comes from the date, since receivers write its number modulo 1024, or as of transmission.
    clock_gps_s = _epoch_gps_s(start, first[indent - 1 : indent + _WIDTH])
    of_week_s = field(3, 0)
    if not 0 <= of_week_s <= WEEK:
        raise _RecordError(record[3][0], f"the reference time of {satellite} is not a second of the week")
    return Ephemeris(
        satellite=satellite,
        line=start,
        reference_gps_s=of_week_s + WEEK * round((clock_gps_s - of_week_s) / WEEK),
        health=int(field(6, 1)),
        root_axis_sqrt_m=field(2, 3),
        eccentricity=field(2, 1),
        mean_anomaly_rad=field(1, 3),
        extra_motion_rad_s=field(1, 2),
        perigee_rad=field(4, 2),
        node_rad=field(3, 2),
        node_rate_rad_s=field(4, 3),
        inclination_rad=field(4, 0),
        inclination_rate_rad_s=field(5, 0),
        latitude_terms_rad=(field(2, 0), field(2, 2)),
        radius_terms_m=(field(4, 1), field(1, 1)),
        inclination_terms_rad=(field(3, 1), field(3, 3)),
    )


def _epoch_gps_s(line: int, text: str) -> float:
    try:
        year, month, day, hour, minute, second = (int(part.partition(".")[0]) for part in text.split())
        if year < 100:
            year += 1900 if year >= 80 else 2000
        since_s = datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() + second - GPS_START_S
    except (ValueError, OverflowError):
        since_s = -1
    if not 0 <= since_s < 10_000 * WEEK:
        raise _RecordError(line, f"'{text.strip()}' is not a date and time")
    return since_s
