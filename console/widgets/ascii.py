"""`--ascii`: every character that leaves the console, replaced by a plain one of the same width."""

import unicodedata
from functools import cache

from rich.cells import cell_len
from rich.segment import Segment
from textual.color import Color
from textual.filter import LineFilter

_LIKENESS = dict(zip("▁▂▃▄▅▆▇█░▒│┃▏▕▊▎─━▔…·°±²µ↑↓←→☼", "_.-:=+*#.:||||||---~.d~2u^v<>O", strict=True))


@cache
def _likeness(character: str) -> str:
    if character in _LIKENESS:
        return _LIKENESS[character]
    if "─" <= character <= "╿":
        return "+"
    if "▀" <= character <= "▟":
        return "*"
    base, width = unicodedata.normalize("NFKD", character)[0], cell_len(character)
    return (base if base.isascii() else "?") * width


class AsciiOnly(LineFilter):
    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [
            s if s.text.isascii() else Segment("".join(map(_likeness, s.text)), s.style) for s in segments
        ]
