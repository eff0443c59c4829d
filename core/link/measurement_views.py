"""The views of the station's own measurements: the one that runs, the library, and a preview."""

from typing import Annotated

from msgspec import Meta

from skydip.core.link.views import Check, Query, View, Width
from skydip.core.terms import Direction, Record

Name = Annotated[str, Meta(max_length=4096)]


class Progress(View, frozen=True):
    """Of the station's own measurement. Without a `name`, there is none.

    `coming` has times and words. `ended` counts the measurements that are over.
    """

    name: str = ""
    halted: bool = False
    doing: str = ""
    percent: int | None = None
    coming: tuple[tuple[int, str], ...] = ()
    recover: bool = False
    ended: int = 0


class LibraryQuery(Query, frozen=True):
    period_s = 5


class Shelved(Record, frozen=True):
    """`about` is the description or, if the file is not `sound`, what is wrong with it."""

    name: str
    about: str
    example: bool
    sound: bool = True


class Shelf(View, frozen=True):
    folder: str
    entries: tuple[Shelved, ...]


class TextQuery(Query, frozen=True):
    period_s = 5
    name: Name


class FileText(View, frozen=True):
    name: str
    text: str | None
    error: str = ""


class PreviewQuery(Query, frozen=True):
    """Of the library's file of this name, or of `text` in its place."""

    period_s = 60
    name: Name
    columns: Width
    text: Annotated[str, Meta(max_length=100_000)] | None = None


class Preview(View, frozen=True):
    """`timeline` has a letter for what each column is spent on, and `steps` is the first steps in words."""

    name: str
    checks: tuple[Check, ...]
    summary: str = ""
    timeline: str = ""
    span_s: tuple[int, int] = (0, 0)
    directions: tuple[tuple[int, int], ...] = ()
    sun: Direction | None = None
    steps: tuple[str, ...] = ()
