"""RPG files packed by hand from the tables of the guide's App. A, apart from the product's layouts."""

import struct
from datetime import UTC, datetime

HATPRO_GHZ = (22.24, 23.04, 23.84, 25.44, 26.24, 27.84, 31.4, 51.26, 52.28, 53.86, 54.94, 56.66, 57.3, 58.0)
HEALTHY = 0x05C07F7F
ZENITH = 900000000


def unix(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


NOON = unix("2020-07-16 12:00:00")


def stamp(time_s):
    return int(time_s - unix("2001-01-01"))


def floats(*values):
    return struct.pack(f"<{len(values)}f", *values)


def brt_header(count, ghz=HATPRO_GHZ, code=666000, time_reference=1):
    return struct.pack("<4i", code, count, time_reference, len(ghz)) + floats(*ghz) + bytes(8 * len(ghz))


def brt_record(time_s, tb_k, angle=ZENITH, flags=0):
    packed_angle = floats(angle) if isinstance(angle, float) else struct.pack("<i", angle)
    return struct.pack("<iB", stamp(time_s), flags) + floats(*tb_k) + packed_angle


def brt(times, ghz=HATPRO_GHZ, **header):
    """Zenith samples whose first channel reads 20 K plus a hundredth for each second of the hour."""
    records = (brt_record(t, [20 + c + t % 3600 / 100 for c in range(len(ghz))]) for t in times)
    return brt_header(len(times), ghz, **header) + b"".join(records)


def hkd(times, position=(14.1216, 52.2088), temperatures=(300, 300.1, 320, 321), quality=0, status=HEALTHY):
    body = floats(*position, *temperatures, 0.002, 0.003) + struct.pack("<iII", 15000, quality, status)
    records = b"".join(struct.pack("<iB", stamp(t), 0) + body for t in times)
    return struct.pack("<4i", 837854832, len(times), 1, 0x33F) + records
