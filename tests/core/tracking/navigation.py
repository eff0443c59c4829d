"""Navigation files of made-up circular orbits, and the names of the real ones."""

import math
from datetime import UTC, datetime, timedelta

from tests.samples import shared

SUNDAY = datetime(2019, 4, 7, tzinfo=UTC)  # GPS week 2048 began here, and its broadcast number wrapped
SUNDAY_S = SUNDAY.timestamp() - 18  # that moment in UTC
MADRID = (40.4436, -3.952, 647.0)
RADIUS_M = {"G": 26_560e3, "E": 29_600e3}


def rinex_2():
    return shared("samples/gnss/brdc2800.15n")


def rinex_3():
    return shared("samples/gnss/VILL00ESP_R_20181700000_01D_MN.rnx.gz")


def header(version="3.04", kind="N: GNSS NAV DATA"):
    return f"{version:>9}{'':11}{kind:40}RINEX VERSION / TYPE\n{'':60}END OF HEADER\n"


def record(satellite="G01", hours=0, phase=0.0, health=0, version=3, toe_s=None):
    """With no phase, the satellite crosses the equator northwards at longitude 0 as the week begins."""
    seconds = hours * 3600
    radius_m = RADIUS_M.get(satellite[0], 25_500e3)
    anomaly = math.remainder(phase + seconds * math.sqrt(3.986005e14 / radius_m**3), math.tau)
    node = math.remainder(-7.2921151467e-5 * 604800 * (seconds // 604800), math.tau)
    rows = [
        (0, 0, 0),
        (1, 0, 0, anomaly),
        (0, 0, 0, math.sqrt(radius_m)),
        (seconds % 604800 if toe_s is None else toe_s, 0, node, 0),
        (math.radians(55), 0, 0, 0),
        (0, 0, 0),
        (2, health, 0, 1),
        (0,),
    ]
    moment = SUNDAY + timedelta(hours=hours)
    start = f"{satellite} {moment:%Y %m %d %H %M %S}"
    if version == 2:
        start = f"{int(satellite[1:]):2} {moment:%y %m %d %H %M %S}.0"
    indent = "\n   " if version == 2 else "\n    "
    return start + indent.join("".join(f"{value:19.12E}" for value in row) for row in rows) + "\n"


def written(folder, content):
    path = folder / "orbits.rnx"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
