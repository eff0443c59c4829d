"""A definition being edited. It is changed as text, so that its comments and layout stay."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any

import tomlkit
from tomlkit import TOMLDocument
from tomlkit.items import AoT, Array

from skydip.core import typed_toml
from skydip.core.errors import SkydipError
from skydip.core.measurement.files import inline

Key = tuple[str | int, ...]

_STRING_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\])*"|\'[^\']*\'|#[^\n]*', re.DOTALL
)


class Draft:
    """`saved` is the text as it was opened or last saved, or None if it never was. Rows count from 0."""

    def __init__(self, name: str, text: str, saved: str | None) -> None:
        self.name, self.saved = name, saved
        self._texts, self._undone = [text], list[str]()
        self.table = typed_toml.parse(text, name)

    @property
    def text(self) -> str:
        return self._texts[-1]

    @property
    def is_changed(self) -> bool:
        return self.text != (self._texts[0] if self.saved is None else self.saved)

    @property
    def lost_comments(self) -> list[str]:
        return list((_comments(self.saved or "") - _comments(self.text)).elements())

    def value(self, key: Key) -> Any:
        """None where the file does not give one."""
        found: Any = self.table
        for step in key:
            try:
                found = found[step]
            except (LookupError, TypeError):
                return None
        return found

    def with_value(self, key: Key, value: object) -> str:
        """The text as it would be. None takes the key out, and a dictionary is a table or a range."""

        def change(document: TOMLDocument) -> None:
            parent: Any = document
            for step in key[:-1]:
                parent = parent[step] if isinstance(step, int) else parent.setdefault(step, tomlkit.table())
            if value is None:
                parent.pop(key[-1], None)
                if len(key) == 2 and key[0] not in ("boundary_layer", "tipping", "track") and not parent:
                    del document[str(key[0])]
            elif isinstance(value, dict) and len(key) > 1:
                parent[key[-1]] = inline(value)
            else:
                parent[key[-1]] = value

        return self._changed(change)

    def set(self, key: Key, value: object) -> None:
        self._commit(self.with_value(key, value))

    def insert(self, name: str, row: int, content: dict[str, Any] | str) -> None:
        def change(document: TOMLDocument) -> None:
            if name not in document or not document[name]:
                document[name] = tomlkit.array() if isinstance(content, str) else tomlkit.aot()
            rows = _rows(document, name)
            rows.insert(row, inline(content) if isinstance(rows, Array) else _table(content))
            if name == "scan":
                _renumber(document, lambda number, _: number + (number > row))

        self._commit(self._changed(change))

    def delete(self, name: str, row: int) -> None:
        def change(document: TOMLDocument) -> None:
            del _rows(document, name)[row]
            if name == "scan":
                _drop_frames_of(document, row + 1)
                _renumber(
                    document, lambda number, other: number - (number > row + 1 or number == row + 1 > other)
                )

        self._commit(self._changed(change))

    def swap(self, name: str, row: int) -> None:
        """With the row after it. Frames keep their numbers, since the order is what is meant to change."""

        def change(document: TOMLDocument) -> None:
            rows = _rows(document, name)
            moved = rows[row]
            del rows[row]
            rows.insert(row + 1, moved)

        self._commit(self._changed(change))

    def undo(self) -> bool:
        if len(self._texts) == 1:
            return False
        self._undone.append(self._texts.pop())
        self.table = typed_toml.parse(self.text, self.name)
        return True

    def redo(self) -> bool:
        if not self._undone:
            return False
        self._texts.append(self._undone.pop())
        self.table = typed_toml.parse(self.text, self.name)
        return True

    def _changed(self, change: Callable[[TOMLDocument], None]) -> str:
        try:
            document = tomlkit.parse(self.text)
            change(document)
            return tomlkit.dumps(document)
        except (ValueError, TypeError, LookupError, AttributeError) as error:
            raise SkydipError(
                f"{self.name}: this part of the file must be mended by hand ({error})"
            ) from None

    def _commit(self, text: str) -> None:
        if text != self.text:
            self.table = typed_toml.parse(text, self.name)
            self._texts.append(text)
            self._undone.clear()


def _comments(text: str) -> Counter[str]:
    return Counter(found.strip() for found in _STRING_OR_COMMENT.findall(text) if found.startswith("#"))


def _rows(document: TOMLDocument, name: str) -> AoT | Array:
    rows = document[name]
    if not isinstance(rows, AoT | Array):
        raise TypeError(f"{name} is not a list")
    return rows


def _table(content: Any) -> Any:
    table = tomlkit.table()
    table.update({key: inline(value) for key, value in content.items()})
    table.trivia.indent = "\n"
    return table


def _ends(frame: Any) -> tuple[int, int]:
    first = frame.get("first", 1)
    return first, frame.get("last", first)


def _drop_frames_of(document: TOMLDocument, scan: int) -> None:
    frames = document.get("frame", [])
    for row in reversed(range(len(frames))):
        if _ends(frames[row]) == (scan, scan):
            del frames[row]


def _renumber(document: TOMLDocument, renumbered: Callable[[int, int], int]) -> None:
    """So that each frame keeps its scans. `renumbered` takes one end of a frame, and its other end."""
    for frame in document.get("frame", []):
        first, last = _ends(frame)
        if (number := renumbered(first, last)) != first:
            frame["first"] = number
        if "last" in frame and (number := renumbered(last, first)) != last:
            frame["last"] = number
