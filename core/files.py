"""Where skydip keeps its own files, and writing one so that it is whole or absent."""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from skydip.core.errors import SkydipError, cause


def home() -> Path:
    """Locks, journals and the default socket: $SKYDIP_HOME, or the user's state folder."""
    if chosen := os.environ.get("SKYDIP_HOME"):
        return Path(chosen)
    import platformdirs

    return platformdirs.user_state_path("skydip", appauthor=False)


def source_home(address: str) -> Path:
    """The folder for one source's state, named so that a person can tell which it is."""
    readable = re.sub(r"\W+", "-", address, flags=re.ASCII).strip("-")[-40:]
    return home() / "sources" / f"{readable}-{hashlib.sha256(os.fsencode(address)).hexdigest()[:8]}"


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """Text that takes the place of `path` only once all of it is on disk."""
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        if target.exists() and not target.is_file():
            with target.open("w", encoding="utf-8", newline="") as device:
                yield device
            return
        with draft.open("w", encoding="utf-8", newline="") as file:
            if target.exists():
                draft.chmod(target.stat().st_mode)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise SkydipError(f"{path}: cannot be written: {cause(error)}") from error
    finally:
        if draft.exists():
            draft.unlink()
