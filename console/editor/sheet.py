"""The editor's state: a draft, the cursor in its tabs, and what is being typed there."""

from typing import Any

from skydip.console.editor.fields import Field, Tab, tabs
from skydip.console.widgets.lines import Line, fit
from skydip.core.errors import SkydipError
from skydip.core.measurement import files
from skydip.core.measurement.draft import Draft, Key

_LABEL = 21
_NEW_ROWS: dict[str, dict[str, Any]] = {
    "scan": {"elevation": 90},
    "frame": {"first": 1},
    "retrieval": {"product": "lwp"},
}


class Sheet:
    """While a value is typed, `typing` holds it. The first character typed replaces the old value."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.tabs = draft, tabs("definitions" in draft.table)
        self.tab = self.tabs[0]
        self.row = self.column = 0
        self.typing: str | None = None
        self._untouched = False

    @property
    def row_count(self) -> int:
        if self.tab.rows:
            rows = self.draft.value((self.tab.rows,))
            return len(rows) if isinstance(rows, list) else 0
        fields = self.tab.fields
        return (
            1 if fields and not fields[0].types and self.draft.value(fields[0].key) is None else len(fields)
        )

    @property
    def field(self) -> Field | None:
        return self.tab.fields[self.column if self.tab.rows else self.row] if self.row_count else None

    def text_so_far(self) -> str:
        """With what is being typed, as soon as that makes sense."""
        if self.typing is not None and not self._untouched and (field := self.field):
            try:
                return self.draft.with_value(self._key(field, self.row), field.typed(self.typing))
            except SkydipError:
                pass
        return self.draft.text

    def switch(self, step: int) -> None:
        self.tab = self.tabs[(self.tabs.index(self.tab) + step) % len(self.tabs)]
        self.row = self.column = 0

    def move(self, rows: int = 0, columns: int = 0) -> None:
        self.row = max(min(self.row + rows, self.row_count - 1), 0)
        self.column = max(min(self.column + columns, len(self.tab.fields) - 1), 0) * bool(self.tab.rows)

    def edit(self) -> None:
        """Steps to the next choice, or begins typing."""
        if (field := self.field) is None:
            return
        key = self._key(field, self.row)
        if not (choices := field.choices):
            self.typing, self._untouched = field.shown(self.draft.value(key)), True
            return
        words = [field.shown(choice) if choice is not None or not field.types else "" for choice in choices]
        now = field.shown(self.draft.value(key))
        self.draft.set(key, choices[(words.index(now) + 1) % len(choices) if now in words else 0])

    def type(self, text: str) -> None:
        self.typing, self._untouched = ("" if self._untouched else self.typing or "") + text, False

    def erase(self) -> None:
        self.typing, self._untouched = (self.typing or "")[:-1], False

    def accept(self) -> None:
        """A value that is wrong by itself stays in the field, and the error says why."""
        if self.typing is not None and not self._untouched and (field := self.field):
            key, value = self._key(field, self.row), field.typed(self.typing)
            try:
                files.parse(self.draft.with_value(key, value), self.draft.name)
            except SkydipError as error:
                if f"{key[-1]}" in str(error).removeprefix(self.draft.name).partition("give only")[0]:
                    raise SkydipError(str(error).removeprefix(f"{self.draft.name}: ")) from None
            self.draft.set(key, value)
        self.typing = None

    def add(self, before: bool, name: str = "") -> None:
        """A batch's row is the `name` of a definition."""
        row = self.row + (not before) if self.row_count else 0
        self.draft.insert(self._rows(), row, name or _NEW_ROWS[self.tab.rows])
        self.row = row

    def remove(self) -> None:
        """A table's row, or a form's value."""
        if (field := self.field) and self.tab.rows:
            self.draft.delete(self.tab.rows, self.row)
        elif field:
            self.draft.set(field.key, None)
        self.move()

    def shift(self, step: int) -> None:
        if 0 <= self.row + step < self.row_count:
            self.draft.swap(self._rows(), min(self.row, self.row + step))
            self.row += step

    def lines(self, width: int, height: int) -> list[Line]:
        if not self.tab.rows:
            first = max(self.row - height + 1, 0)
            return [
                [
                    (f" {fit(field.label, _LABEL)} ", ""),
                    self._cell(field, row, row == self.row, width - _LABEL - 3),
                ]
                for row, field in enumerate(self.tab.fields[: self.row_count])
            ][first : first + height]
        widths = _widths(self.tab, width - 4)
        lines: list[Line] = [
            [("    " + "".join(map(fit, (f.label for f in self.tab.fields), widths)), "bold")]
        ]
        first = max(self.row - height + 2, 0)
        for row in range(first, min(self.row_count, first + height - 1)):
            lines.append([(f"{row + 1:>3} ", "")])
            for column, (field, size) in enumerate(zip(self.tab.fields, widths, strict=True)):
                lines[-1] += [
                    self._cell(field, row, (row, column) == (self.row, self.column), size - 1),
                    (" ", ""),
                ]
        return lines if self.row_count else [*lines, [("    None yet: + adds one.", "dim")]]

    def _cell(self, field: Field, row: int, current: bool, width: int) -> tuple[str, str]:
        if current and self.typing is not None:
            return fit(f"{self.typing}_"[-max(width, 1) :], width), "bold underline"
        value = self.draft.value(self._key(field, row))
        return fit(field.shown(value) or "-", width), "reverse" if current else "dim" if value is None else ""

    def _key(self, field: Field, row: int) -> Key:
        return (self.tab.rows, row, *field.key) if self.tab.rows else field.key

    def _rows(self) -> str:
        if not self.tab.rows:
            raise SkydipError("this tab has no rows")
        return self.tab.rows


def _widths(tab: Tab, width: int) -> list[int]:
    """Short values get the room of their heading, and the others share the rest."""
    wide = [field.key in ((), ("elevation",), ("azimuth",), ("product",), ("file",)) for field in tab.fields]
    narrow = [0 if w else len(field.label) + 2 for w, field in zip(wide, tab.fields, strict=True)]
    return [size or (width - sum(narrow)) // sum(wide) for size in narrow]
