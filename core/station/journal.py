"""The journal: commands, alarms and notes, one JSON object per line, only ever appended to."""

import os
from collections import deque
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

import msgspec

from skydip.core.clock import iso, utc
from skydip.core.errors import cause
from skydip.core.link.views import Entry
from skydip.core.terms import Level
from skydip.core.text import plain

FORMAT = 1
FILE_NAME = "journal.jsonl"
KEPT_ENTRIES = 50_000
MAX_TEXT = 2000


class _Line(msgspec.Struct):
    format: int
    time: str
    kind: str
    level: str
    who: str
    text: str


class Journal:
    """Holds the newest `KEPT_ENTRIES` for searching. What the disk refuses is written when it can be."""

    def __init__(self, folder: Path | None) -> None:
        self.path = None if folder is None else folder / FILE_NAME
        self.error = ""
        self.written = 0
        self._entries: deque[Entry] = deque(maxlen=KEPT_ENTRIES)
        self._unsaved: deque[Entry] = deque(maxlen=KEPT_ENTRIES)
        try:
            if self.path is not None and self.path.exists():
                with self.path.open("rb") as file:
                    self._entries.extend(_entries(deque(file, KEPT_ENTRIES)))
        except OSError as error:
            self.error = f"{self.path}: {cause(error)}"
        # A folder's last day is read again after a restart, and raises the same alarms again.
        self._before_start = {entry for entry in self._entries if entry.kind in ("alarm", "cleared")}

    def write(self, time_s: float, kind: str, text: str, who: str = "", level: Level = Level.OK) -> None:
        entry = Entry(int(time_s), kind, plain(text)[:MAX_TEXT], plain(who), level)
        if entry not in self._before_start:
            self._entries.append(entry)
            self.written += 1
            if self.path is not None:
                self._unsaved.append(entry)

    def save(self) -> None:
        if self.path is None or not self._unsaved:
            return
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a+b", buffering=0) as file:
                # A power cut or a full disk may have left half a line.
                file.seek(max(file.tell() - 1, 0))
                start = b"" if file.read(1) in (b"", b"\n") else b"\n"
                while self._unsaved:
                    line, start = start + _line(self._unsaved[0]), b""
                    if file.write(line) < len(line):
                        raise OSError("no space left on device")
                    self._unsaved.popleft()
                os.fsync(file.fileno())
            self.error = ""
        except OSError as error:
            self.error = f"{self.path}: {cause(error)}"

    def search(self, text: str = "") -> list[Entry]:
        """The entries that hold every word of `text`, the last written first."""
        entries = list(self._entries.copy())[::-1]
        words = text.casefold().split()
        if not words:
            return entries
        lines = (f"{utc(e.time_s)} {e.kind} {e.level.word} {e.who} {e.text}".casefold() for e in entries)
        return [
            entry for entry, line in zip(entries, lines, strict=True) if all(word in line for word in words)
        ]


def _line(entry: Entry) -> bytes:
    line = _Line(FORMAT, iso(entry.time_s), entry.kind, entry.level.word, entry.who, entry.text)
    return msgspec.json.encode(line) + b"\n"


def _entries(lines: Iterable[bytes]) -> Iterable[Entry]:
    for raw in lines:
        try:
            line = msgspec.json.decode(raw.removeprefix(b"\xef\xbb\xbf"), type=_Line)
            time_s, level = datetime.fromisoformat(line.time).timestamp(), Level[line.level.upper()]
        except (msgspec.DecodeError, ValueError, KeyError):
            continue
        yield Entry(time_s, plain(line.kind), plain(line.text), plain(line.who), level)
