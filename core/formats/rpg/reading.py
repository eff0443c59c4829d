"""Lossless reading: the header and every whole record, with a list of what is wrong."""

import math
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from skydip.core.errors import SkydipError, cause
from skydip.core.formats.rpg.layouts import (
    LAYOUTS,
    LOCAL_TIME,
    UNREAD_KINDS,
    UTC_TIME,
    Header,
    Layout,
    dtype_of,
)

MAX_DIMENSION = 1024
MAX_FILE_BYTES = 4 * 2**30

Records = NDArray[np.void]


class UnreadKindError(SkydipError):
    """A kind of RPG file that skydip knows and does not read."""


class UnknownCodeError(SkydipError):
    """Not an RPG file, or one of a version that skydip does not know."""


class IncompleteHeaderError(SkydipError):
    """The file ends inside its header, as one does that has only just been created."""


@dataclass(frozen=True)
class Head:
    """A file's header, and the shape of the records that follow it."""

    path: Path
    layout: Layout
    header: Header
    size: int
    record: np.dtype[np.void]

    @property
    def group(self) -> int:
        """Records per sample of the header's count."""
        return int(self.header[self.layout.group]) if self.layout.group else 1

    @property
    def local_time(self) -> bool:
        return bool(self.header["time_reference"] == LOCAL_TIME)

    def whole_records(self, file_bytes: int) -> int:
        return max(0, file_bytes - self.size) // self.record.itemsize

    def problems(self) -> list[str]:
        reference = self.header["time_reference"]
        if reference in (LOCAL_TIME, UTC_TIME):
            return []
        return [f"the time reference is unknown ({reference}): times are taken as UTC"]

    def size_problems(self, file_bytes: int) -> list[str]:
        """How a finished file disagrees with its header. One that is still growing may do so too."""
        found, spare = divmod(file_bytes - self.size, self.record.itemsize)
        claimed = int(self.header["count"]) * self.group
        problems = []
        if found < claimed:
            problems.append(f"truncated: the header claims {claimed} records, and {found} are whole")
        elif found > claimed:
            problems.append(f"the header claims {claimed} records, but there are {found}: all are read")
        if spare:
            problems.append(f"{spare} bytes after the last whole record are left out")
        return problems if found else [*problems, "no samples"]


@dataclass(frozen=True)
class RpgFile:
    head: Head
    records: Records
    problems: tuple[str, ...]


def read_file(path: Path) -> RpgFile:
    """Reads by content, whatever the name. The file's length, never its header, sizes the result."""
    with opened(path) as (file, file_bytes):
        head = read_head(file, path)
        records = read_records(file, head, 0, head.whole_records(file_bytes))
    return RpgFile(head, records, (*head.problems(), *head.size_problems(file_bytes)))


@contextmanager
def opened(path: Path) -> Iterator[tuple[BinaryIO, int]]:
    """An ordinary file and its length, with system errors turned into ours."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise SkydipError(f"{path}: not a file")
        with path.open("rb") as file:
            yield file, os.fstat(file.fileno()).st_size
    except OSError as error:
        raise SkydipError(f"{path}: {cause(error)}") from error


def read_head(file: BinaryIO, path: Path) -> Head:
    def take(count: int) -> bytes:
        data = file.read(count)
        if len(data) < count:
            raise IncompleteHeaderError(
                f"{path}: no samples: the file {'ends inside its header' if file.tell() else 'is empty'}"
            )
        return data

    code = int.from_bytes(take(4), "little", signed=True)
    if code in UNREAD_KINDS:
        raise UnreadKindError(f"{path}: skydip does not read {UNREAD_KINDS[code]} files (code {code})")
    if code not in LAYOUTS:
        raise UnknownCodeError(f"{path}: unknown file code {code}: not an RPG file that skydip reads")
    layout = LAYOUTS[code]
    header: dict[str, Any] = {"code": code}
    for field in layout.header[1:]:
        if field.present(header):
            shape = field.size(header)
            if not all(0 < length <= MAX_DIMENSION for length in shape):
                raise SkydipError(
                    f"{path}: damaged header: it claims {shape[0]} {field.shape[0]} "
                    f"(1 to {MAX_DIMENSION} are read)"
                )
            values = np.frombuffer(take(np.dtype(field.type).itemsize * math.prod(shape)), field.type)
            header[field.name] = values.reshape(shape) if shape else values[0].item()
    for axis in ("frequencies", "wavelengths", "elevations"):
        if not np.isfinite(header.get(axis, 0)).all():
            raise SkydipError(f"{path}: damaged header: its {axis} are not numbers")
    return Head(path, layout, header, file.tell(), dtype_of(layout.record, header))


def read_records(file: BinaryIO, head: Head, first: int, count: int) -> Records:
    if count * head.record.itemsize > MAX_FILE_BYTES:
        raise SkydipError(f"{head.path}: larger than the limit of {MAX_FILE_BYTES // 2**30} GiB")
    file.seek(head.size + first * head.record.itemsize)
    data = file.read(count * head.record.itemsize)
    return np.frombuffer(data, head.record, len(data) // head.record.itemsize)
