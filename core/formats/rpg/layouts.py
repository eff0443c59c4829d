"""The layout of each file code (guide App. A, and the later codes that real files carry).

Reading, following and writing all derive from this table: a new version of a format is a new row.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

INT, WORD, FLOAT, BYTE = "<i4", "<u4", "<f4", "u1"
EPOCH_S = 978_307_200  # 2001-01-01T00:00:00Z, from which the files count
LOCAL_TIME, UTC_TIME = 0, 1

Header = Mapping[str, Any]


@dataclass(frozen=True)
class Field:
    """A dimension is a number, or a header field's name with an optional '+1'.

    With `when`, the field exists only if that bit of that header field is set.
    """

    name: str
    type: str
    shape: tuple[int | str, ...] = ()
    when: tuple[str, int] | None = None

    def present(self, header: Header) -> bool:
        return self.when is None or bool(int(header[self.when[0]]) >> self.when[1] & 1)

    def size(self, header: Header) -> tuple[int, ...]:
        return tuple(
            d if isinstance(d, int) else int(header[d.removesuffix("+1")]) + d.endswith("+1")
            for d in self.shape
        )


@dataclass(frozen=True)
class Layout:
    """`group` names the header field that says how many records make one of the header's `count`."""

    kind: str
    header: tuple[Field, ...]
    record: tuple[Field, ...]
    group: str | None = None


def dtype_of(fields: tuple[Field, ...], header: Header) -> np.dtype[np.void]:
    return np.dtype([(f.name, f.type, f.size(header)) for f in fields if f.present(header)])


def _extremes(*shape: int | str) -> tuple[Field, ...]:
    return Field("minimum", FLOAT, shape), Field("maximum", FLOAT, shape)


_START = (Field("code", INT), Field("count", INT))
_STAMP = (Field("time", INT), Field("flags", BYTE))
_TIME_REFERENCE = Field("time_reference", INT)
_CHANNELS = Field("channels", INT)
_FREQUENCIES = Field("frequencies", FLOAT, ("channels",))
_SCAN_ANGLES = (Field("angles", INT), Field("elevations", FLOAT, ("angles",)))
_SPECTRUM = Field("value", FLOAT, ("channels",))
_SCAN_HEADER = (*_START, _CHANNELS, *_extremes("channels"), _TIME_REFERENCE, _FREQUENCIES, *_SCAN_ANGLES)
# Each channel's row ends with the surface temperature.
_SCAN_RECORD = (*_STAMP, Field("value", FLOAT, ("channels", "angles+1")))

_BASIC_SENSORS = tuple(Field(name, FLOAT) for name in ("pressure", "temperature", "humidity"))
_EXTRA_SENSORS = tuple(
    Field(name, FLOAT, when=("sensors", bit))
    for bit, name in enumerate(
        ("wind_speed", "wind_direction", "rain_rate", *map("sensor{}".format, "34567"))
    )
)


def _brt(angle: str) -> Layout:
    header = (*_START, _TIME_REFERENCE, _CHANNELS, _FREQUENCIES, *_extremes("channels"))
    return Layout("BRT", header, (*_STAMP, _SPECTRUM, Field("angle", angle)))


def _irt(angle: str) -> Layout:
    header = (*_START, *_extremes(), _TIME_REFERENCE, _CHANNELS, Field("wavelengths", FLOAT, ("channels",)))
    return Layout("IRT", header, (*_STAMP, _SPECTRUM, Field("angle", angle)))


def _column(kind: str, angle: str) -> Layout:
    header = (*_START, *_extremes(), _TIME_REFERENCE, Field("retrieval", INT))
    return Layout(kind, header, (*_STAMP, Field("value", FLOAT), Field("angle", angle)))


def _met(selector: tuple[Field, ...], sensors: tuple[Field, ...]) -> Layout:
    ranges = (Field(f"{sensor.name}_range", FLOAT, (2,), sensor.when) for sensor in sensors)
    return Layout("MET", (*_START, *selector, *ranges, _TIME_REFERENCE), (*_STAMP, *sensors))


LAYOUTS = {
    666666: _brt(FLOAT),
    666000: _brt(INT),
    567845847: Layout(
        "BLB",
        (*_START, *_extremes(14), _TIME_REFERENCE, _CHANNELS, _FREQUENCIES, *_SCAN_ANGLES),
        _SCAN_RECORD,
    ),
    567845848: Layout("BLB", _SCAN_HEADER, _SCAN_RECORD),
    567846000: Layout(
        "BLS", _SCAN_HEADER, (*_STAMP, Field("surface", FLOAT), _SPECTRUM, Field("angle", INT)), "angles"
    ),
    671112495: Layout(
        "IRT", (*_START, *_extremes(), _TIME_REFERENCE), (*_STAMP, Field("value", FLOAT, (1,)))
    ),
    671112496: _irt(FLOAT),
    671112000: _irt(INT),
    599658943: _met((), _BASIC_SENSORS),
    599658944: _met((Field("sensors", BYTE),), _BASIC_SENSORS + _EXTRA_SENSORS),
    837854832: Layout(
        "HKD",
        (*_START, _TIME_REFERENCE, Field("groups", INT)),
        (
            *_STAMP,
            Field("longitude", FLOAT, when=("groups", 0)),
            Field("latitude", FLOAT, when=("groups", 0)),
            Field("temperatures", FLOAT, (4,), ("groups", 1)),
            Field("stability", FLOAT, (2,), ("groups", 2)),
            Field("free_disk", INT, when=("groups", 3)),
            Field("quality", WORD, when=("groups", 4)),
            Field("status", WORD, when=("groups", 5)),  # the guide's table says bit 4; its footnote is right
        ),
    ),
    934501978: _column("LWP", FLOAT),
    934501000: _column("LWP", INT),
    594811068: _column("IWV", FLOAT),
    594811000: _column("IWV", INT),
}

# Codes that are known, and have no row above.
UNREAD_KINDS = {
    666667: "SPC",  # the guide calls it "extended BRT", but real ones hold a retrieved spectrum
    667000: "SPC",
    7757564: "ATN",
    7757565: "ATS",
    955874342: "OLC",
    456783953: "WVL",
    780798065: "TPC",
    780798066: "TPC",
    459769847: "TPB",
    117343672: "HPC",
    117343673: "HPC",
    117343675: "HPC",
    4567: "LPR",
    454532: "STA",
    67777499: "CBH",
    1777786: "BLH",
    8479000: "DLY",
    111111: "LV0",
    111112: "LV0",
    362118746: "VLT",
    362118747: "VLT",
    683403: "TRK",
    657644: "CAL.LOG",
    657645: "CAL.LOG",
    39583209: "ABSCAL.HIS",
}
