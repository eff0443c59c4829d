"""The kinds of field that a layout is made of. Each reads and writes itself, little-endian."""

import dataclasses
import math
import struct
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Protocol

from skydip.core.text import plain
from skydip.drivers.rpg.protocol.errors import ProtocolError, UnsendableError

# A 2D scan of the whole sky in 1° steps, with all three products, takes 390 kB.
MAX_LENGTH = 1 << 20
MAX_COUNT = 1 << 16
MAX_NAME_BYTES = 1024
LENGTH_BYTES = 4

Values = dict[str, Any]


class IncompleteError(Exception):
    """The field may be whole once more bytes arrive."""


class Lengths(Enum):
    """Whether a block's Length includes its own four bytes, which the guide does not say."""

    AS_FITS = auto()  # block by block: it does if that leaves nothing after the known fields
    EXCLUDE_THEMSELVES = auto()
    INCLUDE_THEMSELVES = auto()


@dataclass
class Cursor:
    """A place in received bytes. `limit` is as far as the sender's own lengths allow a field to reach."""

    data: bytes
    offset: int
    limit: int
    lengths: Lengths = Lengths.AS_FITS
    block_end: int | None = None  # where the last block ends if its Length excludes itself

    def take(self, size: int, name: str) -> bytes:
        end = self.offset + size
        if end > self.limit:
            raise ProtocolError(f"its stated length is too short for {name}")
        if end > len(self.data):
            raise IncompleteError
        start, self.offset = self.offset, end
        return self.data[start:end]

    def unpack(self, code: str, name: str) -> tuple[Any, ...]:
        return struct.unpack(f"<{code}", self.take(struct.calcsize(f"<{code}"), name))

    def count(self, name: str, most: int) -> int:
        number: int = self.unpack("i", name)[0]
        if not 0 <= number <= most:
            raise ProtocolError(f"{name} is {number:,}, outside 0 to {most:,}")
        return number


@dataclass
class Packet:
    """Bytes on their way out."""

    lengths_count_themselves: bool = False
    data: bytearray = dataclasses.field(default_factory=bytearray)

    def pack(self, code: str, name: str, *values: Any) -> None:
        try:
            self.data += struct.pack(f"<{code}", *values)
        except (struct.error, OverflowError):
            raise UnsendableError(f"{name} does not fit its field in the Data Server's protocol") from None

    def pack_with_length(self, layout: "Layout", record: Any) -> None:
        body = Packet(self.lengths_count_themselves)
        layout.write(body, record)
        length = len(body.data) + LENGTH_BYTES * self.lengths_count_themselves
        if length > MAX_LENGTH:
            raise UnsendableError(f"a block of {length:,} bytes is over the limit of {MAX_LENGTH:,}")
        self.pack("i", "the length", length)
        self.data += body.data


class Field(Protocol):
    """`values` holds the record's fields by name, and the counts that precede its arrays."""

    @property
    def name(self) -> str: ...

    def read(self, cursor: Cursor, values: Values) -> None: ...

    def write(self, packet: Packet, values: Values) -> None: ...


class Layout:
    """A record's fields in the order of the wire."""

    def __init__(self, record: type[Any], *fields: Field) -> None:
        self.record = record
        self._fields = fields
        self._names = {field.name for field in dataclasses.fields(record)}

    def read(self, cursor: Cursor) -> Any:
        values: Values = {}
        for field in self._fields:
            field.read(cursor, values)
        return self.record(**{name: value for name, value in values.items() if name in self._names})

    def write(self, packet: Packet, record: Any) -> None:
        if not isinstance(record, self.record):
            raise UnsendableError(f"{type(record).__name__} given where {self.record.__name__} belongs")
        values = dict(vars(record))
        for field in self._fields:
            field.write(packet, values)


@dataclass(frozen=True)
class Number:
    """One value by its `struct` code. `check` converts it, and raises ValueError for a bad one."""

    name: str
    code: str = "f"
    check: Callable[[Any], Any] = lambda value: value

    def read(self, cursor: Cursor, values: Values) -> None:
        values[self.name] = self._checked(cursor.unpack(self.code, self.name)[0], ProtocolError)

    def write(self, packet: Packet, values: Values) -> None:
        packet.pack(self.code, self.name, self._checked(values[self.name], UnsendableError))

    def _checked(self, value: Any, error: type[ProtocolError]) -> Any:
        try:
            return self.check(value)
        except ValueError:
            raise error(f"{self.name} cannot be {value:g}") from None


@dataclass(frozen=True)
class Count:
    """The size of arrays further on: the length of `of`, or else a field of the record itself."""

    name: str
    of: str | None = None

    def read(self, cursor: Cursor, values: Values) -> None:
        values[self.name] = cursor.count(f"the number of {self.name}", MAX_COUNT)

    def write(self, packet: Packet, values: Values) -> None:
        if self.of:
            values[self.name] = len(values[self.of])
        if not 0 <= values[self.name] <= MAX_COUNT:
            raise UnsendableError(f"the number of {self.name} is outside 0 to {MAX_COUNT:,}")
        packet.pack("i", self.name, values[self.name])


@dataclass(frozen=True)
class Floats:
    """An array whose size is fixed, or is the name of a count."""

    name: str
    size: int | str

    def read(self, cursor: Cursor, values: Values) -> None:
        values[self.name] = cursor.unpack(self._code(values), self.name)

    def write(self, packet: Packet, values: Values) -> None:
        packet.pack(self._code(values), self.name, *values[self.name])

    def _code(self, values: Values) -> str:
        return f"{values[self.size] if isinstance(self.size, str) else self.size}f"


@dataclass(frozen=True)
class Table:
    """Floats, row after row. `rows` and `columns` name the counts."""

    name: str
    rows: str
    columns: str

    def read(self, cursor: Cursor, values: Values) -> None:
        rows, columns = values[self.rows], values[self.columns]
        flat = cursor.unpack(f"{rows * columns}f", self.name)
        values[self.name] = tuple(flat[row * columns : (row + 1) * columns] for row in range(rows))

    def write(self, packet: Packet, values: Values) -> None:
        if len(values[self.name]) != values[self.rows]:
            raise UnsendableError(f"{self.name} needs one row for each of the {self.rows}")
        for row in values[self.name]:
            packet.pack(f"{values[self.columns]}f", self.name, *row)


class Leading:
    """A count, then that many floats: as many of `names` as the sender has. Any beyond are skipped."""

    def __init__(self, name: str, *names: str) -> None:
        self.name = name
        self._names = names

    def read(self, cursor: Cursor, values: Values) -> None:
        count = cursor.count(f"the number of {self.name}", MAX_COUNT)
        values.update(zip(self._names, cursor.unpack(f"{count}f", self.name), strict=False))

    def write(self, packet: Packet, values: Values) -> None:
        floats = [values[name] for name in self._names]
        while floats and floats[-1] is None:
            floats.pop()
        floats = [math.nan if value is None else value for value in floats]
        packet.pack(f"i{len(floats)}f", self.name, len(floats), *floats)


def _from_windows(data: bytes) -> str:
    return plain(data.decode("cp1252", errors="replace"))


def _to_windows(text: str) -> bytes:
    try:
        return text.encode("cp1252")
    except UnicodeEncodeError:
        raise UnsendableError(f"{plain(text)[:80]}: has characters outside Windows-1252; rename it") from None


@dataclass(frozen=True)
class Letter:
    name: str

    def read(self, cursor: Cursor, values: Values) -> None:
        values[self.name] = _from_windows(cursor.take(1, self.name))

    def write(self, packet: Packet, values: Values) -> None:
        packet.pack("c", self.name, _to_windows(values[self.name]))


@dataclass(frozen=True)
class FileName:
    """A length, then text whose closing zero is counted. A length of 0 is read as no name."""

    name: str

    def read(self, cursor: Cursor, values: Values) -> None:
        data = cursor.take(cursor.count(f"the length of {self.name}", MAX_NAME_BYTES), self.name)
        if data.find(0) != len(data) - 1:
            raise ProtocolError(f"{self.name} does not end where its length says")
        values[self.name] = _from_windows(data[:-1])

    def write(self, packet: Packet, values: Values) -> None:
        data = _to_windows(values[self.name])
        if 0 in data:
            raise UnsendableError("a file name cannot hold a zero byte")
        if len(data) >= MAX_NAME_BYTES:
            raise UnsendableError(f"a file name cannot be longer than {MAX_NAME_BYTES - 1:,} characters")
        packet.pack(f"i{len(data)}sx", self.name, len(data) + 1, data)


@dataclass(frozen=True)
class Group:
    """A record within a record, on the wire only `when` the fields before it call for it."""

    name: str
    layout: Layout
    when: Callable[[Values], bool] = lambda _: True

    def read(self, cursor: Cursor, values: Values) -> None:
        if self.when(values):
            values[self.name] = self.layout.read(cursor)

    def write(self, packet: Packet, values: Values) -> None:
        if self.when(values):
            self.layout.write(packet, values[self.name])
        elif values[self.name] is not None:
            raise UnsendableError(f"{self.name} has no place in this reply")


@dataclass(frozen=True)
class Block:
    """A record after its Length, which may cover more than the fields that we know."""

    name: str
    layout: Layout

    def read(self, cursor: Cursor, values: Values) -> None:
        self._skip_rest_of_previous(cursor)
        limit = cursor.limit
        length = cursor.count(f"the length of {self.name}", MAX_LENGTH)
        cursor.block_end = cursor.offset + length
        if cursor.block_end - LENGTH_BYTES > limit:
            raise ProtocolError(f"{self.name} claims {length:,} bytes, more than the reply has left")
        cursor.limit = min(limit, cursor.block_end)
        values[self.name] = self.layout.read(cursor)
        cursor.limit = limit

    def write(self, packet: Packet, values: Values) -> None:
        packet.pack_with_length(self.layout, values[self.name])

    def _skip_rest_of_previous(self, cursor: Cursor) -> None:
        if cursor.block_end is None:
            return
        rest = cursor.block_end - cursor.offset
        if cursor.lengths is Lengths.INCLUDE_THEMSELVES or (
            cursor.lengths is Lengths.AS_FITS and rest == LENGTH_BYTES
        ):
            rest -= LENGTH_BYTES
        if rest < 0:
            raise ProtocolError(f"the block before {self.name} is longer than it says")
        cursor.take(rest, self.name)


class Flagged:
    """A byte or word with a bit for each member, lowest first, then the members whose bit is set."""

    name = "the flags"

    def __init__(self, code: str, *members: Field) -> None:
        self._code = code
        self._members = members

    def read(self, cursor: Cursor, values: Values) -> None:
        (flags,) = cursor.unpack(self._code, self.name)
        for bit, member in enumerate(self._members):
            if flags >> bit & 1:
                member.read(cursor, values)

    def write(self, packet: Packet, values: Values) -> None:
        present = {bit: member for bit, member in enumerate(self._members) if values[member.name] is not None}
        packet.pack(self._code, self.name, sum(1 << bit for bit in present))
        for member in present.values():
            member.write(packet, values)


@dataclass(frozen=True)
class Marker:
    """Bytes that may follow the last field. The value is whether they do."""

    name: str
    mark: bytes

    def read(self, cursor: Cursor, values: Values) -> None:
        end = cursor.offset + len(self.mark)
        found = end <= cursor.limit and self.mark.startswith(cursor.data[cursor.offset : end])
        if found:
            cursor.take(len(self.mark), self.name)
        values[self.name] = found

    def write(self, packet: Packet, values: Values) -> None:
        if values[self.name]:
            packet.data += self.mark
