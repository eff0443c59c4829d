"""The editor's tabs, made from the keys of a definition, and values as the operator types them."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

import msgspec
from msgspec import inspect

from skydip.core.errors import SkydipError
from skydip.core.measurement.definition import Batch, Definition
from skydip.core.measurement.draft import Key
from skydip.core.typed_toml import alternatives

_DEFINITION_TABS = {
    "Main": ("description", "constant"),
    "Scans": ("scan",),
    "Frames": ("frame",),
    "Layer": ("boundary_layer",),
    "Tip": ("tipping",),
    "Cal": ("calibration",),
    "Products": ("products",),
    "Retrieve": ("retrieval",),
    "Track": ("track",),
    "Timing": ("timing",),
    "Other": ("infrared", "weather", "safety"),
}
_BATCH_TABS = {"Definitions": ("definitions",), "Batch": ("description", "repeat")}
_SWITCHED = {
    "boundary_layer": "Elevation scans for the temperature of the boundary layer.",
    "tipping": "Tip curves, between the other observations.",
    "track": "Follow the sun, the moon, a planet, a star or satellites.",
}
_UNITS = {"k": "K", "ghz": "GHz", "pct": "%"}
_RANGE = re.compile(r"(\S+) +to +(\S+) +(?:by|step) +(\S+)")


@dataclass(frozen=True)
class Field:
    """`key` leads from the top of the file or, in a table, from its row."""

    key: Key
    label: str
    help: str
    types: tuple[Any, ...] = ()
    default: Any = None

    @property
    def choices(self) -> tuple[Any, ...]:
        """The values that Enter steps through, if it is not typed. Those of a switch are tables."""
        if not self.types:
            return None, {}
        if self._may_be(inspect.BoolType):
            return False, True
        listed = [value for kind in self.types for value in getattr(kind, "values", ())]
        return (*listed, *[None] * self._may_be(inspect.NoneType)) if listed else ()

    def shown(self, value: Any) -> str:
        if not self.types:
            return "no" if value is None else "yes"
        return _in_words(self.default if value is None else value)

    def typed(self, text: str) -> Any:
        """None for no text, which leaves the key to its default."""
        if not (text := text.strip()) or self._may_be(inspect.StrType):
            return text or None
        if self._may_be(inspect.StructType) and (found := _RANGE.fullmatch(text)):
            return dict(zip(("start", "stop", "step"), map(_number, found.groups()), strict=True))
        numbers = [_number(word) for word in text.split()]
        listed = self._may_be(inspect.VarTupleType)
        if len(numbers) > 1 and not listed:
            raise SkydipError(f"{self.label} is one number")
        return numbers if len(numbers) > 1 or (listed and len(self.types) == 1) else numbers[0]

    def _may_be(self, kind: type) -> bool:
        return any(isinstance(option, kind) for option in self.types)


@dataclass(frozen=True)
class Tab:
    """A form or, if `rows` names a list, a table with a column for each field. Without fields, the plan."""

    title: str
    fields: tuple[Field, ...] = ()
    rows: str = ""


@cache
def tabs(batch: bool) -> tuple[Tab, ...]:
    top = {field.name: field for field in _fields(inspect.type_info(Batch if batch else Definition))}
    found = []
    for title, names in (_BATCH_TABS if batch else _DEFINITION_TABS).items():
        fields, rows = [], ""
        for name in names:
            whole = _field((name,), name, top[name])
            kind = whole.types[0]
            if isinstance(kind, inspect.VarTupleType):
                rows, item = name, alternatives(kind.item_type)
                fields += [_field((f.name,), f.name, f) for f in _fields(item[0])]
                fields = fields or [Field((), "name", whole.help, item)]
            elif isinstance(kind, inspect.StructType):
                fields += (
                    [Field((name,), name.replace("_", " "), _SWITCHED[name])] if name in _SWITCHED else []
                )
                prefix = f"{name} " * (len(names) > 1)
                fields += [_field((name, f.name), prefix + f.name, f) for f in kind.fields]
            else:
                fields.append(whole)
        found.append(Tab(title, tuple(fields), rows))
    return (*found, Tab("Plan"))


def _fields(kind: Any) -> tuple[inspect.Field, ...]:
    return getattr(kind, "fields", ())


def _field(key: Key, name: str, field: inspect.Field) -> Field:
    help_text = (getattr(field.type, "extra_json_schema", None) or {}).get("description", "")
    label = re.sub(
        r" (s|min|h|k|ghz|pct)$", lambda unit: f"/{_UNITS.get(unit[1], unit[1])}", name.replace("_", " ")
    )
    default = None if field.default is msgspec.NODEFAULT else field.default
    return Field(key, label, help_text, alternatives(field.type), default)


def _in_words(value: Any) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.12g}"
        case list() | tuple():
            return " ".join(map(_in_words, value))
        case {"start": start, "stop": stop, "step": step}:
            return f"{_in_words(start)} to {_in_words(stop)} by {_in_words(step)}"
    return str(value)


def _number(word: str) -> float:
    """A comma is a decimal one, unless a space follows it."""
    try:
        number = float(word.rstrip(",°").replace(",", "."))
    except ValueError:
        number = math.nan
    if not abs(number) < 1e15:
        raise SkydipError(f"'{word}' is not a number")
    return int(number) if number.is_integer() else number
