"""Changing a site's profile without losing its comments."""

from pathlib import Path

from skydip.core.errors import SkydipError
from skydip.core.files import replacing
from skydip.core.profile.loading import GENERIC, SHIPPED_FOLDER, locate
from skydip.core.profile.schema import FORMAT
from skydip.core.text import read_text
from skydip.core.typed_toml import SIZE_LIMIT_BYTES, parse

_SIMULATED = "# positioner.azimuth.offset_deg comes from a SIMULATED sun scan.\n"


def save_azimuth_offset(
    profile_source: str, fallback: Path, offset_deg: float, simulated: bool = False
) -> Path:
    """Into the site's file or, for a shipped model, into `fallback`, which then extends that model."""
    import tomlkit

    source = locate(profile_source or GENERIC, Path())
    path = fallback if source.parent == SHIPPED_FOLDER else source
    text = (
        read_text(path, SIZE_LIMIT_BYTES)
        if path.exists()
        else f'format = {FORMAT}\nextends = "{source.stem}"\n'
    )
    expected = parse(text, path)
    expected.setdefault("positioner", {}).setdefault("azimuth", {})["offset_deg"] = offset_deg
    document = tomlkit.parse(text)
    if "azimuth" in document.get("positioner", {}):
        document["positioner"]["azimuth"]["offset_deg"] = offset_deg
        text = tomlkit.dumps(document)
    elif not isinstance(document.get("positioner"), tomlkit.items.InlineTable):
        text = f"{text.rstrip()}\n\n[positioner.azimuth]\noffset_deg = {offset_deg}\n"
    text = text.replace(_SIMULATED, "")
    text = f"{text.rstrip()}\n{_SIMULATED}" if simulated else text
    if parse(text, path) != expected:
        raise SkydipError(f"{path}: set positioner.azimuth.offset_deg = {offset_deg} by hand")
    with replacing(path, make_folder=True) as file:
        file.write(text)
    return path
