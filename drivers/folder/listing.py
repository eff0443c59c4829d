"""Choosing the files of a folder, and saying once what is wrong with each."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from skydip.core.errors import SkydipError
from skydip.core.files import walk
from skydip.core.formats.rpg import names
from skydip.core.formats.rpg.reading import IncompleteHeaderError, UnknownCodeError, UnreadKindError

_REMEMBERED_NOTES = 10_000


def followed_series(root: Path) -> str:
    """The main series, unless there is none: a tandem's second unit or current samples may stand alone."""
    others = set()
    for files in walk(root):
        others |= {names.series_of(path) for path, _ in files if names.looks_like_data(path)}
        if "" in others:
            return ""
    return min(others, default="")


class Notes:
    """Lines for the log. A file that is looked at every second complains only once."""

    def __init__(self) -> None:
        self._said: dict[str, None] = {}
        self._new: list[str] = []

    def add(self, text: str) -> None:
        if text not in self._said:
            self._said[text] = None
            self._new.append(text)
            if len(self._said) > _REMEMBERED_NOTES:
                del self._said[next(iter(self._said))]

    def take(self) -> list[str]:
        new, self._new = self._new, []
        return new

    @contextmanager
    def about(self, path: Path, finished: bool) -> Iterator[None]:
        """Keeps one file's trouble from the other files, and keeps quiet about files that are not ours."""
        try:
            yield
        except UnreadKindError:
            pass
        except (UnknownCodeError, IncompleteHeaderError) as error:
            if names.looks_like_data(path) and (finished or isinstance(error, UnknownCodeError)):
                self.add(str(error))
        except SkydipError as error:
            self.add(str(error))
