"""Text from outside: decoding it as people save it, and keeping it inert on a terminal."""

import codecs
from pathlib import Path

from skydip.core.errors import SkydipError, cause

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark is its first half
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def plain(text: str) -> str:
    """One line with no control, escape or direction characters."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)


def decode(data: bytes) -> str:
    """Text by its byte-order mark, else UTF-8, else Windows-1252, with Unix line ends."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_text(path: Path, limit_bytes: int) -> str:
    """A text file in any of the encodings that `decode` knows."""
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except OSError as error:
        raise SkydipError(f"{path}: {cause(error)}") from error
    if len(data) > limit_bytes:
        raise SkydipError(f"{path}: larger than the limit of {limit_bytes:,} bytes for this kind of file")
    return decode(data)


def read_secret(path: Path) -> str:
    """The first line of a file that holds a password."""
    return read_text(path, 4096).partition("\n")[0]
