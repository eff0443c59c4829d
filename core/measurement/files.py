"""Definitions and batches as TOML, and gathering everything that one run needs."""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec

from skydip.core import typed_toml
from skydip.core.errors import SkydipError
from skydip.core.measurement.definition import FORMAT, Batch, Definition
from skydip.core.text import read_text

SIZE_LIMIT_BYTES = 100_000
TOTAL_LIMIT_BYTES = 400_000  # of a batch with its definitions, which travel in one message


@dataclass(frozen=True)
class Programme:
    """What one start runs. `texts` holds every file by its name, so that a later edit cannot change it."""

    name: str
    parts: tuple[tuple[str, Definition], ...]
    repeat: int
    is_batch: bool
    texts: dict[str, str]
    folder: Path

    @property
    def is_limited(self) -> bool:
        return all(definition.is_limited for _, definition in self.parts)


def read(path: Path) -> str:
    text = read_text(path, SIZE_LIMIT_BYTES)
    if re.search("[\0-\x08]", text):
        raise SkydipError(
            f"{path}: not TOML but binary, as RPG's own MDFs and MBFs are. Only the host reads those: "
            "put it in the host's MDF_MBF folder, and start it by name with `s` in the Measure pane"
        )
    return text


def parse(text: str, origin: object) -> Definition | Batch:
    """A batch is told by its list of definitions."""
    table = typed_toml.parse(text, origin)
    typed_toml.require_format(table, FORMAT, origin)
    if isinstance(timing := table.get("timing"), dict):
        for key in ("start", "stop"):
            if isinstance(timing.get(key), datetime.date | datetime.time):
                timing[key] = timing[key].isoformat()
    if "definitions" in table:
        return typed_toml.convert(table, Batch, origin)
    return typed_toml.convert(table, Definition, origin)


def inline(value: Any) -> Any:
    """A range is written on one line."""
    import tomlkit

    if not isinstance(value, dict):
        return value
    table = tomlkit.inline_table()
    table.update(value)
    return table


def dumps(content: Definition | Batch) -> str:
    """Short: whatever has its default is left out."""
    import tomlkit

    document: dict[str, Any] = {"format": FORMAT, **msgspec.to_builtins(content)}
    if isinstance(content, Batch):
        document.setdefault("definitions", [])
    for key in ("scan", "frame", "retrieval"):
        if rows := document.pop(key, None):
            document[key] = tomlkit.aot()
            for row in rows:
                document[key].append({name: inline(value) for name, value in row.items()})
    return tomlkit.dumps(document)


def from_texts(name: str, texts: dict[str, str], folder: Path) -> Programme:
    def text_of(listed: str) -> str:
        if listed not in texts:
            raise SkydipError(f"{listed}: it did not come with its batch")
        return texts[listed]

    return gather(name, text_of, folder)


def gather(name: str, text_of: Callable[[str], str], folder: Path) -> Programme:
    """`text_of` gives the file of a name, or raises."""
    texts = {name: text_of(name)}
    content = parse(texts[name], name)
    if isinstance(content, Definition):
        return Programme(name, ((name, content),), 1, False, texts, folder)
    if not content.definitions:
        raise SkydipError(f"{name}: definitions: the batch lists none")
    parts = []
    for number, listed in enumerate(content.definitions, 1):
        try:
            texts[listed] = texts.get(listed) or text_of(listed)
            if sum(len(text.encode()) for text in texts.values()) > TOTAL_LIMIT_BYTES:
                raise SkydipError(f"together the files are over the limit of {TOTAL_LIMIT_BYTES:,} bytes")
            if isinstance(part := parse(texts[listed], listed), Batch):
                raise SkydipError(f"{listed} is a batch, and a batch holds only definitions")
        except SkydipError as error:
            raise SkydipError(f"{name}: definitions[{number}]: {error}") from None
        parts.append((listed, part))
    return Programme(name, tuple(parts), content.repeat, True, texts, folder)
