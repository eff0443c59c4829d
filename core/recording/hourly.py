"""One recorded file, written so that a kill or a power cut at any moment leaves it readable.

A file appears whole, by rename. After that, records are added first and the header follows, so
the worst that can be left is a wrong count, a part of a record, or an end that reads as zeros.
"""

import contextlib
import os
from pathlib import Path

import numpy as np

from skydip.core.formats.rpg.encoding import counted, header_bytes, uncounted
from skydip.core.formats.rpg.layouts import Header
from skydip.core.formats.rpg.reading import Records, read_file


def create(path: Path, header: Header, records: Records) -> Header:
    """Replaces what is at `path`. Returns the header as written."""
    header, draft = counted(header, records), draft_of(path)
    new_folders = [folder for folder in path.parents if not folder.exists()]
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with draft.open("wb") as file:
            file.write(header_bytes(header) + records.tobytes())
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    for made in (path, *new_folders):
        sync_folder(made.parent)
    return header


def append(path: Path, header: Header, records: Records) -> Header:
    """All of the records or none. Returns the header as written."""
    after, data = counted(header, records), records.tobytes()
    end = len(header_bytes(header)) + header["count"] * records.dtype.itemsize
    with path.open("r+b", buffering=0) as file:
        try:
            file.seek(end)
            while data:
                data = data[file.write(data) :]
            file.seek(0)
            file.write(header_bytes(after))
            os.fsync(file.fileno())
        except OSError:
            with contextlib.suppress(OSError):
                file.seek(0)
                file.write(header_bytes(header))
                file.truncate(end)
            raise
    return after


def repair(path: Path) -> bool:
    """Makes the header agree with the whole records, and says whether it had to."""
    file = read_file(path)
    # After a power cut, some file systems show the unwritten end as zeros.
    records = file.records[: len(np.trim_zeros(file.records["time"], "b"))]
    if len(records) == len(file.records) and not file.head.size_problems(path.stat().st_size):
        return False
    with path.open("r+b") as out:
        out.truncate(file.head.size + records.nbytes)
        out.write(header_bytes(counted(uncounted(file.head.header), records)))
        out.flush()
        os.fsync(out.fileno())
    return True


def draft_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.part")


def sync_folder(folder: Path) -> None:
    """Makes a rename last through a power cut, where the system has a way to."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
