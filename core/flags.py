"""The bits of `Housekeeping.status` and `.quality`, numbered from 0 as in RPG's files (guide A19)."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from skydip.core.series import UNKNOWN, Columns, Integers

CHANNELS_PER_RECEIVER = 7


class Bits(NamedTuple):
    first: int
    width: int = 1

    def read(self, word: Integers) -> Integers:
        """The field's value, or UNKNOWN where the word is."""
        return np.where(word == UNKNOWN, UNKNOWN, (word >> self.first) & ((1 << self.width) - 1))

    def holding(self, value: int = 1) -> int:
        return value << self.first


class Stability(IntEnum):
    SETTLING = 0
    OK = 1
    INSUFFICIENT = 2


RAIN = Bits(16)
BLOWER_HIGH = Bits(17)
SCANNING = Bits(18)
TIPPING = Bits(19)
GAIN_CALIBRATION = Bits(20)
NOISE_CALIBRATION = Bits(21)
POWER_FAILURE = Bits(28)
AMBIENT_SENSORS_DIFFER = Bits(29)
NOISE_DIODE_ON = Bits(30)


def channel_ok(receiver: int, index: int) -> Bits:
    """Receivers count from 1, and a receiver's channels from 0."""
    return Bits(8 * (receiver - 1) + index)


def noise_diode_ok(receiver: int) -> Bits:
    return Bits(21 + receiver)


def stability(receiver: int) -> Bits:
    return Bits(22 + 2 * receiver, 2)


STATUS = {
    **{
        f"receiver{receiver}_channel{index + 1}_ok": channel_ok(receiver, index)
        for receiver in (1, 2)
        for index in range(CHANNELS_PER_RECEIVER)
    },
    "rain": RAIN,
    "blower_high": BLOWER_HIGH,
    "scanning": SCANNING,
    "tipping": TIPPING,
    "gain_calibration": GAIN_CALIBRATION,
    "noise_calibration": NOISE_CALIBRATION,
    "noise_diode1_ok": noise_diode_ok(1),
    "noise_diode2_ok": noise_diode_ok(2),
    "receiver1_stability": stability(1),
    "receiver2_stability": stability(2),
    "power_failure": POWER_FAILURE,
    "ambient_sensors_differ": AMBIENT_SENSORS_DIFFER,
    "noise_diode_on": NOISE_DIODE_ON,
}

QUALITY = {
    product: Bits(4 * place, 4)
    for place, product in enumerate(("lwp", "iwv", "dly", "hpc", "tpc", "tpb", "sta", "lpr"))
}
QUALITY_LEVEL = Bits(0, 2)
QUALITY_REASON = Bits(2, 2)


def quality_words(code: int) -> str:
    level = ("not evaluated", "high", "reduced", "low")[code & 3]
    reason = ("", ": interference or a failed channel", ": too much liquid", "")[code >> 2]
    return level + reason if code & 3 > 1 else level


def status_columns(status: Integers) -> Columns:
    return {name: bits.read(status) for name, bits in STATUS.items()}


def quality_columns(quality: Integers) -> Columns:
    return {
        f"{product}_quality{suffix}": part.read(bits.read(quality))
        for product, bits in QUALITY.items()
        for suffix, part in (("", QUALITY_LEVEL), ("_reason", QUALITY_REASON))
    }
