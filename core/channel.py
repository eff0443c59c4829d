"""A radiometer channel: a frequency and a polarisation."""

from collections.abc import Sequence

import msgspec


class Channel(msgspec.Struct, frozen=True, array_like=True):
    frequency_ghz: float
    polarisation: str = ""

    @property
    def label(self) -> str:
        """'22.24', '22.234' or '150.00V'."""
        return f"{self.frequency_ghz:.3f}".removesuffix("0") + self.polarisation

    @property
    def column(self) -> str:
        """The name of this channel's brightness temperature in a table."""
        return f"tb_{self.label}"


def same_frequency(a_ghz: float, b_ghz: float) -> bool:
    """Makers round: 23.8 is 23.84, and the 90 GHz window channel is often at 89."""
    return abs(a_ghz - b_ghz) <= (1.01 if 80 < a_ghz < 100 else 0.11)


def pair_up(frequencies_ghz: Sequence[float], known_ghz: Sequence[float]) -> list[int | None]:
    """For each frequency the index of the known one that it is, each used once, in any order."""
    free = list(range(len(known_ghz)))
    pairs: list[int | None] = []
    for frequency in frequencies_ghz:
        near = [(abs(known_ghz[i] - frequency), i) for i in free if same_frequency(frequency, known_ghz[i])]
        pairs.append(free.pop(free.index(min(near)[1])) if near else None)
    return pairs
