"""Reading an atmosphere from a table, as a person or a spreadsheet may have saved it."""

import csv
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from skydip.core.atmosphere.column import Atmosphere, LevelError
from skydip.core.errors import SkydipError
from skydip.core.text import read_text

LIMIT_BYTES = 10_000_000
LIMIT_LEVELS = 20_000
_NAME, _LIQUID = "atmosphere", "liquid_g_m3"
_REQUIRED = ("height_km", "pressure_hpa", "temperature_k", "vapour_pressure_hpa")
_SYNONYMS = {"vapor_pressure_hpa": "vapour_pressure_hpa", "lwc_g_m3": _LIQUID}
_DELIMITERS = ",;\t| "
_HEADER_WITHIN_LINES = 100
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"1[.,][012]\d\d")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0#]+[!?]?")  # such as #DIV/0!, #N/A or ####


@dataclass(frozen=True)
class _Row:
    line: int
    cells: dict[str, str]


def read_atmosphere(path: Path, name: str | None = None) -> Atmosphere:
    """The atmosphere in a file, or the one called `name` among several."""
    lines = read_text(path, LIMIT_BYTES).split("\n")
    rows = _chosen(path, _rows(path, lines), name)
    if not 2 <= len(rows) <= LIMIT_LEVELS:
        raise SkydipError(
            f"{path}: an atmosphere needs 2 to {LIMIT_LEVELS:,} levels, and this has {len(rows):,}"
        )
    columns = [*_REQUIRED, _LIQUID] if _LIQUID in rows[0].cells else list(_REQUIRED)
    values = np.array([[_number(path, row, column) for column in columns] for row in rows])
    _check_decimal_marks(path, rows, columns)
    height_km, *others = values.T
    try:
        return Atmosphere(1000 * height_km, *others)
    except LevelError as error:
        raise SkydipError(
            f"{path}, line {rows[error.index].line}: {error.problem}; "
            "correct or remove the row, and check that the units are those in the column names"
        ) from error


def _column(heading: str) -> str:
    """`Height (km)` and `height_km` are the same column."""
    name = "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", heading).casefold()))
    return _SYNONYMS.get(name, name)


def _split(line: str, delimiter: str) -> list[str]:
    """One line at a time, so that a stray quote cannot swallow the rest of the file."""
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _header(path: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    """The line number, delimiter and columns of the first line that names the most required columns."""
    candidates = (
        (number, delimiter, [_column(cell) for cell in _split(line[:10_000], delimiter)])
        for number, line in enumerate(lines[:_HEADER_WITHIN_LINES], 1)
        for delimiter in _DELIMITERS
    )
    number, delimiter, columns = max(candidates, key=lambda found: len(set(found[2]) & set(_REQUIRED)))
    missing = [column for column in _REQUIRED if column not in columns]
    if len(missing) == len(_REQUIRED):
        raise SkydipError(f"{path}: no header found; save it as CSV with the columns {', '.join(_REQUIRED)}")
    if missing:
        raise SkydipError(
            f"{path}, line {number}: the header lacks {', '.join(missing)}; add or rename columns"
        )
    for column in columns:
        if column in (_NAME, _LIQUID, *_REQUIRED) and columns.count(column) > 1:
            raise SkydipError(f"{path}, line {number}: the column {column} appears twice; remove one")
        # Ignoring it like any other extra column would quietly give a clear sky.
        if column.startswith(("liquid", "lwc")) and _LIQUID not in columns:
            raise SkydipError(f"{path}, line {number}: the unit of {column} is unknown; give it as {_LIQUID}")
    return number, delimiter, columns


def _rows(path: Path, lines: list[str]) -> list[_Row]:
    header, delimiter, columns = _header(path, lines)
    named = max(at for at, column in enumerate(columns, 1) if column)
    rows = []
    for number, line in enumerate(lines[header:], header + 1):
        cells = _split(line, delimiter) if line else []
        if not any(cells) or _is_remark(cells) or _repeats_header(cells, columns):
            continue
        if len(cells) < named or any(cells[len(columns) :]):
            raise SkydipError(
                f"{path}, line {number}: the header has {named} columns, but this row has {len(cells)}; "
                "correct it, or start it with # if it is a remark"
            )
        rows.append(_Row(number, dict(zip(columns, cells, strict=False))))
    return rows


def _is_remark(cells: list[str]) -> bool:
    return cells[0].startswith("#") and not (any(cells[1:]) and _SPREADSHEET_ERROR.fullmatch(cells[0]))


def _repeats_header(cells: list[str], columns: list[str]) -> bool:
    """The header again, as in files joined end to end, or a row of just its units."""
    pairs = ((column, _column(cell)) for column, cell in zip(columns, cells, strict=False) if cell)
    return all(word and f"_{column}".endswith(f"_{word}") for column, word in pairs) and any(
        cells[: len(columns)]
    )


def _chosen(path: Path, rows: list[_Row], name: str | None) -> list[_Row]:
    groups: dict[str, list[_Row]] = {}
    current = ""
    for row in rows:
        # A spreadsheet's merged cell names only the first row of its block.
        current = unicodedata.normalize("NFC", row.cells.get(_NAME) or current)
        groups.setdefault(current.casefold(), []).append(row)
    if name is None and len(groups) <= 1:
        return rows
    if name is not None and (wanted := groups.get(unicodedata.normalize("NFC", name.strip()).casefold())):
        return wanted
    names = [group[0].cells.get(_NAME, "")[:40] for group in groups.values()]
    if not any(names):
        raise SkydipError(f"{path}: it names no atmospheres; leave out --atmosphere")
    problem = f"it holds {len(names)} atmospheres" if name is None else f"it has no atmosphere {name!r}"
    listed = ", ".join(name or '""' for name in names[:20]) + (", ..." if len(names) > 20 else "")
    raise SkydipError(f"{path}: {problem}; choose with --atmosphere from: {listed}")


def _number(path: Path, row: _Row, column: str) -> float:
    text = row.cells[column].replace("−", "-")
    if not text and column == _LIQUID:
        return 0.0
    if len(text) > 100 or not _NUMBER.fullmatch(text):
        found = f"{text[:30]!r}, not a plain number" if text else "empty"
        raise SkydipError(f"{path}, line {row.line}: {column} is {found}; correct or remove the row")
    return float(text.replace(",", "."))


def _check_decimal_marks(path: Path, rows: list[_Row], columns: list[str]) -> None:
    """Where both marks occur, one may separate thousands: 1,013 hPa must not become 1.013."""
    numbers = "".join(row.cells[column] for row in rows for column in columns)
    doubtful = next((row for row in rows if _THOUSANDS.fullmatch(row.cells["pressure_hpa"])), None)
    if doubtful and "," in numbers and "." in numbers:
        raise SkydipError(
            f"{path}, line {doubtful.line}: the pressure {doubtful.cells['pressure_hpa']} is ambiguous; "
            "use one decimal mark throughout, and no thousands separator"
        )
