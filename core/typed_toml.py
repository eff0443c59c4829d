"""TOML into typed records, with mistakes reported by file and key."""

import difflib
import math
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from skydip.core.errors import SkydipError
from skydip.core.text import read_text

T = TypeVar("T")
Table = dict[str, Any]

SIZE_LIMIT_BYTES = 1_000_000
_TYPE_WORDS = {
    "float": "a number",
    "int": "a whole number",
    "str": "text",
    "bool": "true or false",
    "array": "a list",
    "object": "a table",
}


class Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A table of a hand-written file."""


def parse(text: str, origin: object) -> Table:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise SkydipError(f"{origin}: not valid TOML: {error}") from None


def read_table(path: Path) -> Table:
    return parse(read_text(path, SIZE_LIMIT_BYTES), path)


def nearest(word: str, choices: Iterable[str]) -> str:
    return difflib.get_close_matches(word.lower(), list(choices), n=1, cutoff=0)[0]


def require_format(table: Table, newest: int, origin: object) -> None:
    """Refuses a file of a later release before its unknown keys can confuse."""
    version = table.get("format", 1)
    if isinstance(version, int) and version > newest:
        raise SkydipError(f"{origin}: format {version} is newer than this skydip reads ({newest}): upgrade")


def convert(table: Table, kind: type[T], origin: object) -> T:
    """The record that `table` describes. Lists count from 1 in the keys that errors name."""
    _refuse_non_finite(table, [], origin)
    try:
        return msgspec.convert(table, kind)
    except msgspec.ValidationError as error:
        problem, _, location = str(error).partition(" - at `$")
    steps = [int(index) if index else key for key, index in re.findall(r"\.(\w+)|\[(\d+)\]", location)]
    if unknown := re.fullmatch(r"Object contains unknown field `(.*)`", problem, re.DOTALL):
        keys = [field.encode_name for field in _at(kind, steps, inspect.StructType).fields]
        steps.append(unknown[1])
        problem = f"unknown key; the nearest valid one is '{nearest(unknown[1], keys)}'"
    elif missing := re.fullmatch(r"Object missing required field `(.*)`", problem):
        steps.append(missing[1])
        problem = "this key is required"
    elif problem.startswith("Invalid enum value"):
        problem = "must be one of " + ", ".join(map(repr, _at(kind, steps, inspect.LiteralType).values))
    else:
        problem = re.sub(r"`([\w |]+)`", _type_words, problem[0].lower() + problem[1:])
    raise SkydipError(f"{origin}: {_dotted(steps)}{problem}")


def _type_words(match: re.Match[str]) -> str:
    return " or ".join(_TYPE_WORDS.get(name, name) for name in match[1].split(" | ") if name != "null")


def _dotted(steps: list[Any]) -> str:
    key = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in steps)
    return f"{key[1:]}: " if key else ""


def _refuse_non_finite(value: object, steps: list[Any], origin: object) -> None:
    if isinstance(value, float) and not math.isfinite(value):
        raise SkydipError(f"{origin}: {_dotted(steps)}expected a finite number")
    if isinstance(value, dict | list):
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            _refuse_non_finite(item, [*steps, step], origin)


def alternatives(node: Any) -> tuple[Any, ...]:
    """The types that a key may have, from msgspec's description of it."""
    node = node.type if isinstance(node, inspect.Metadata) else node
    return (
        tuple(one for part in node.types for one in alternatives(part)) if hasattr(node, "types") else (node,)
    )


def _at(kind: type, steps: list[Any], wanted: type[T]) -> T:
    """The description of the type that `steps` lead to."""

    def among(node: Any, sort: type) -> Any:
        return next(option for option in alternatives(node) if isinstance(option, sort))

    node = inspect.type_info(kind)
    for step in steps:
        if isinstance(step, int):
            node = among(node, inspect.CollectionType).item_type
        else:
            node = next(f.type for f in among(node, inspect.StructType).fields if f.encode_name == step)
    found: T = among(node, wanted)
    return found
