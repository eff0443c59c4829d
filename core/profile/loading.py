"""Finding a profile by name, by path or by an instrument's frequencies."""

from collections.abc import Sequence
from functools import cache
from importlib import import_module
from pathlib import Path

import msgspec

from skydip.core import typed_toml
from skydip.core.errors import SkydipError
from skydip.core.profile.schema import FORMAT, Profile
from skydip.core.typed_toml import Table

GENERIC = "generic"
SHIPPED_FOLDER = Path(next(iter(import_module("skydip.profiles").__path__)))


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED_FOLDER.glob("*.toml"))


def load_profile(name_or_path: str | Path | None = None, utc_offset_h: float | None = None) -> Profile:
    """A shipped model or a site's file. With neither, the generic profile."""
    profile = _load(locate(str(name_or_path or GENERIC), Path()), ())[1]
    if utc_offset_h is None:
        return profile
    site = msgspec.structs.replace(profile.site, utc_offset_h=utc_offset_h)
    return msgspec.structs.replace(profile, site=site)


def recognise(frequencies_ghz: Sequence[float], base: Profile) -> Profile:
    """`base` if it lists receivers. If not, `base` with those of the model that has these frequencies."""
    if base.receiver:
        return base
    model = next((model for model in _models() if model.describes(frequencies_ghz)), None)
    if model is None:
        return base
    return msgspec.structs.replace(base, name=model.name, receiver=model.receiver)


def locate(name_or_path: str, folder: Path) -> Path:
    names = shipped_names()
    if name_or_path.lower() in names:
        return SHIPPED_FOLDER / f"{name_or_path.lower()}.toml"
    path = folder / Path(name_or_path).expanduser()
    if path.is_file() or path.suffix or len(Path(name_or_path).parts) > 1:
        return path
    nearest = typed_toml.nearest(name_or_path, names)
    raise SkydipError(f"no profile is called '{name_or_path}'; the nearest is '{nearest}'")


@cache
def _models() -> list[Profile]:
    """The shipped profiles, those that merely rename another one last."""
    return sorted(map(load_profile, shipped_names()), key=lambda model: model.extends != GENERIC)


def _load(path: Path, children: tuple[Path, ...]) -> tuple[Table, Profile]:
    if path.resolve() in children:
        raise SkydipError(f"{path}: extends: this profile extends itself")
    table = typed_toml.read_table(path)
    typed_toml.require_format(table, FORMAT, path)
    parent = table.get("extends", GENERIC)
    if path != SHIPPED_FOLDER / f"{GENERIC}.toml" and isinstance(parent, str):
        try:
            parent_path = locate(parent, path.parent)
        except SkydipError as error:
            raise SkydipError(f"{path}: extends: {error}") from None
        # The parent is checked alone first, so that a mistake is blamed on the file that holds it.
        table = _merged(_load(parent_path, (*children, path.resolve()))[0], table)
    return table, typed_toml.convert(table, Profile, path)


def _merged(parent: Table, child: Table) -> Table:
    """Tables merge key by key; anything else, lists included, is replaced whole."""
    merged = dict(parent)
    for key, value in child.items():
        both_tables = isinstance(value, dict) and isinstance(parent.get(key), dict)
        merged[key] = _merged(parent[key], value) if both_tables else value
    return merged
