"""Files on disk: where ours are kept, listing a tree, and writing one so that it is whole or absent."""

import hashlib
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from skydip.core.errors import SkydipError, SourceError, cause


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
def replacing(path: Path, *, make_folder: bool = False) -> Iterator[TextIO]:
    """Text that takes the place of `path` only once all of it is on disk."""
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        if make_folder:
            target.parent.mkdir(parents=True, exist_ok=True)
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


def walk(root: Path, wanted: Callable[[Path], bool] = bool) -> Iterator[list[tuple[Path, os.stat_result]]]:
    """The files of each wanted folder, the latest-named folder first. Linked folders are entered once."""
    if root.is_file():
        yield [(root, root.stat())]
        return
    folders, visited = [root], set()
    while folders:
        folder = folders.pop()
        if folder != root and not wanted(folder):
            continue
        try:
            entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
        except OSError as error:
            if folder == root:
                raise SourceError(f"{root}: {cause(error)}") from error
            continue
        if (real := folder.resolve()) in visited:
            continue
        visited.add(real)
        files = []
        for entry in entries:
            try:
                if entry.name.startswith("."):
                    continue
                if entry.is_dir():
                    folders.append(Path(entry.path))
                elif entry.is_file():
                    files.append((Path(entry.path), entry.stat()))
            except OSError:
                continue
        yield files
