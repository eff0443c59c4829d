"""Colours and attributes, as the SGR sequence sets them."""

from functools import lru_cache
from typing import NamedTuple

# The code that ends each attribute. Some end two, as 22 does bold and dim.
_ENDED_BY = {1: 22, 2: 22, 3: 23, 4: 24, 5: 25, 6: 25, 7: 27, 8: 28, 9: 29, 21: 24, 51: 54, 52: 54, 53: 55}
_SEEN_ON_A_SPACE = frozenset({4, 7, 9, 21, 51, 52, 53})


class Pen(NamedTuple):
    """The colours are SGR parameters."""

    attributes: frozenset[int] = frozenset()
    foreground: str = "39"
    background: str = "49"


PLAIN = Pen()


@lru_cache(maxsize=1024)
def on_a_space(pen: Pen) -> Pen:
    """The simplest pen whose spaces look the same."""
    return pen if pen.attributes & _SEEN_ON_A_SPACE else Pen(background=pen.background)


@lru_cache(maxsize=1024)
def after_sgr(pen: Pen, parameters: str) -> Pen:
    attributes, foreground, background = pen
    codes = [int(code or 0) for code in parameters.split(";")]
    while codes:
        code = codes[0]
        size = 1 if code not in (38, 48) else 3 if codes[1:2] == [5] else 5
        colour, codes = ";".join(map(str, codes[:size])), codes[size:]
        if code == 0:
            attributes, foreground, background = PLAIN
        elif code in _ENDED_BY:
            attributes |= {code}
        elif code // 10 in (3, 9):
            foreground = colour
        elif code // 10 in (4, 10):
            background = colour
        else:
            attributes = frozenset(kept for kept in attributes if _ENDED_BY[kept] != code)
    return Pen(attributes, foreground, background)


@lru_cache(maxsize=1024)
def change(old: Pen, new: Pen) -> str:
    """The shorter of adjusting the pen and resetting it first."""
    if old == new:
        return ""
    if new == PLAIN:
        return "\x1b[m"
    return f"\x1b[{min(_adjustment(old, new), '0;' + _adjustment(PLAIN, new), key=len)}m"


def _adjustment(old: Pen, new: Pen) -> str:
    endings = {_ENDED_BY[attribute] for attribute in old.attributes - new.attributes}
    kept = {attribute for attribute in old.attributes if _ENDED_BY[attribute] not in endings}
    codes = [str(code) for code in (*sorted(endings), *sorted(new.attributes - kept))]
    if new.foreground != old.foreground:
        codes.append(new.foreground)
    if new.background != old.background:
        codes.append(new.background)
    return ";".join(codes)
