"""A series as CSV: one row per record, in the order given."""

from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from skydip.core import flags
from skydip.core.series import UNKNOWN, Columns, Housekeeping, Series

_ROWS_AT_ONCE = 8192


def write_csv(series: Series, out: TextIO, *, simulated: bool = False) -> None:
    """Missing values are empty cells. Every cell is a number or a time, so none needs quoting."""
    out.write(",".join(["time", *_columns(series[:0], simulated)]) + "\n")
    for start in range(0, len(series), _ROWS_AT_ONCE):
        part = series[start : start + _ROWS_AT_ONCE]
        stamps = np.datetime_as_string(part.time_s.astype("datetime64[s]"), timezone="UTC").tolist()
        cells = [stamps, *map(_cells, _columns(part, simulated).values())]
        out.writelines(",".join(row) + "\n" for row in zip(*cells, strict=True))


def _columns(series: Series, simulated: bool) -> Columns:
    columns = series.columns()
    if isinstance(series, Housekeeping):
        columns |= flags.status_columns(series.status) | flags.quality_columns(series.quality)
    if simulated:
        columns["simulated"] = np.ones(len(series), bool)
    return columns


def _cells(column: NDArray[Any]) -> list[str]:
    """Most columns repeat a few values, and formatting is what takes the time."""
    values, places = np.unique(column.astype(int) if column.dtype == bool else column, return_inverse=True)
    absent = ~np.isfinite(values) if values.dtype.kind == "f" else values == UNKNOWN
    cells: list[str] = np.where(absent, "", values.astype(str)).astype(object)[places].tolist()
    return cells
