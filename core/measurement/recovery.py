"""A run's state in the data folder, so that it can carry on after a restart (guide §4.17.4)."""

from pathlib import Path

import msgspec

from skydip.core.errors import SkydipError, cause
from skydip.core.files import replacing
from skydip.core.measurement import files
from skydip.core.measurement.schedule import Position

FORMAT = 1
FILE_NAME = ".skydip-run.json"


class SavedRun(msgspec.Struct, kw_only=True):
    format: int = FORMAT
    source: str
    name: str
    texts: dict[str, str]
    folder: str
    home_deg: float
    recover: bool
    halted: bool = False
    position: Position = msgspec.field(default_factory=Position)

    def programme(self) -> files.Programme:
        return files.from_texts(self.name, self.texts, Path(self.folder))


def load(data: Path) -> SavedRun | None:
    path = data / FILE_NAME
    try:
        saved = msgspec.json.decode(path.read_bytes(), type=SavedRun)
    except FileNotFoundError:
        return None
    except (OSError, msgspec.DecodeError) as error:
        raise SkydipError(f"{path}: {cause(error) if isinstance(error, OSError) else error}") from error
    if saved.format > FORMAT:
        raise SkydipError(f"{path}: format {saved.format} is newer than this skydip reads")
    return saved


def store(data: Path, encoded: bytes | None) -> None:
    """None says that nothing runs."""
    path = data / FILE_NAME
    if encoded is not None:
        with replacing(path) as file:
            file.write(encoded.decode())
        return
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise SkydipError(f"{path}: {cause(error)}") from error
