"""The client's side: requests to bytes, and bytes to replies.

The guide does not say whether TotLength counts its own four bytes, so a reply has two possible ends,
an early one and a late one four bytes on. The known fields usually tell which:

    they run past the early end      the late end
    they stop at the early end       the early end, unless exactly four unknown bytes follow
    they stop before it              either: the reply has fields that we do not know

`decode_reply` judges one reply alone, so in the last case it may have to be told that no more is
coming. `ReplyDecoder` follows a conversation and settles all three without waiting.
"""

from dataclasses import dataclass
from typing import Any

from skydip.drivers.rpg.protocol import layouts
from skydip.drivers.rpg.protocol.errors import (
    NotARadiometerError,
    ProtocolError,
    UnknownCommandError,
    UnsendableError,
    WrongPasswordError,
)
from skydip.drivers.rpg.protocol.replies import Reply
from skydip.drivers.rpg.protocol.requests import Calibrate, GetStatus, ReplyT, Request
from skydip.drivers.rpg.protocol.server import UNKNOWN_COMMAND, WRONG_PASSWORD
from skydip.drivers.rpg.protocol.wire import (
    LENGTH_BYTES,
    MAX_LENGTH,
    Cursor,
    IncompleteError,
    Layout,
    Lengths,
    Packet,
)

_BODY = 1 + LENGTH_BYTES
_REQUEST_LAYOUTS = {layout.record: layout for layout in layouts.REQUESTS}


def encode_request(request: Request[Reply], password_code: int) -> bytes:
    if (layout := _REQUEST_LAYOUTS.get(type(request))) is None:
        raise UnsendableError(f"{type(request).__name__} is not a whole request")
    packet = Packet()
    packet.pack("Bi", "the password code", request.command, password_code)
    if isinstance(request, Calibrate):
        packet.data.append(request.kind)
    layout.write(packet, request)
    return bytes(packet.data)


def decode_reply(
    request: Request[ReplyT], buffer: bytes | bytearray, final: bool = False
) -> tuple[ReplyT, int] | None:
    """The reply at the start of the buffer and its size; None until it is whole.

    `final` says that the peer has closed or gone quiet: the result is then a reply or an error.
    """
    frame = _read_frame(request.command, bytes(buffer), final)
    if frame is None:
        return None
    if frame.fields_end == frame.early_end:
        return frame.reply, frame.early_end
    if len(buffer) >= frame.late_end:
        return frame.reply, frame.late_end
    return (frame.reply, len(buffer)) if final else None


class ReplyDecoder:
    """Decodes the replies of one connection, on which each request waits for the last one's reply.

    A reply that may be whole is handed over at once. Should four more bytes of it turn up after all,
    they are skipped in front of the next reply, and that command's replies get them from then on.
    """

    def __init__(self) -> None:
        self._ending_late: set[int] = set()
        self._maybe_unfinished: int | None = None

    def decode(
        self, request: Request[ReplyT], buffer: bytes | bytearray, final: bool = False
    ) -> tuple[ReplyT, int] | None:
        """Like `decode_reply`. The buffer holds all that has arrived since the last reply's bytes."""
        data = bytes(buffer)
        starts_a_reply = data[:1] == bytes([request.command]) or data in (WRONG_PASSWORD, UNKNOWN_COMMAND)
        unfinished = None if starts_a_reply else self._maybe_unfinished
        skipped = 0 if unfinished is None else LENGTH_BYTES
        data = data[skipped:]
        frame = _read_frame(request.command, data, final)
        if frame is None:
            return None
        if unfinished is not None:
            self._ending_late.add(unfinished)
        # A server sends nothing unasked, so a byte past the early end belongs to this reply.
        ends_late = len(data) > frame.early_end or request.command in self._ending_late
        if ends_late and len(data) < frame.late_end and not final:
            return None
        self._maybe_unfinished = request.command if len(data) == frame.early_end < frame.late_end else None
        return frame.reply, skipped + min(len(data), frame.late_end)


@dataclass(frozen=True)
class _Frame:
    reply: Any
    fields_end: int
    early_end: int
    late_end: int


def _read_frame(command: int, data: bytes, final: bool) -> _Frame | None:
    """None until the known fields, and all up to the early end, have arrived."""
    if data.startswith(WRONG_PASSWORD):
        raise WrongPasswordError("the Data Server refused the password; give the radiometer's user password")
    if data.startswith(UNKNOWN_COMMAND):
        raise UnknownCommandError(f"the Data Server does not know command {command}; its software may be old")
    try:
        return _parse(command, data, final)
    except IncompleteError:
        if not final:
            return None
        if not data:
            raise ProtocolError(f"no reply to command {command}") from None
        raise ProtocolError(f"the reply to command {command} broke off after byte {len(data):,}") from None
    except ProtocolError as error:
        if command == GetStatus.command:
            raise NotARadiometerError(
                f"the status is not an RPG radiometer's ({error}); check that this is not a cloud radar"
            ) from None
        raise ProtocolError(f"the reply to command {command} is malformed: {error}") from None


def _parse(command: int, data: bytes, final: bool) -> _Frame:
    cursor = Cursor(data, offset=0, limit=_BODY)
    (echo,) = cursor.unpack("B", "the command")
    if echo != command:
        raise ProtocolError(f"it starts with {echo} instead of {command}")
    if (layout := layouts.DATA_REPLIES.get(command)) is None:
        outcome = layouts.OUTCOME.read(cursor)
        return _Frame(outcome, cursor.offset, cursor.offset, cursor.offset)
    late_end = _BODY + cursor.count("its length", MAX_LENGTH)
    early_end = late_end - LENGTH_BYTES
    reply, fields_end = _parse_body(layout, data, late_end, final)
    if len(data) < early_end:
        raise IncompleteError
    return _Frame(reply, fields_end, early_end, late_end)


def _parse_body(layout: Layout, data: bytes, late_end: int, final: bool) -> tuple[Any, int]:
    """Tries each meaning of the blocks' lengths, and prefers one by which they add up to TotLength."""
    readings: list[tuple[Any, int]] = []
    errors: list[Exception] = []
    for lengths in Lengths:
        cursor = Cursor(data, _BODY, late_end, lengths)
        try:
            reply = layout.read(cursor)
        except (ProtocolError, IncompleteError) as error:
            if isinstance(error, IncompleteError) and not final:
                raise
            errors.append(error)
            continue
        if cursor.block_end is None or abs(cursor.block_end - late_end) in (0, LENGTH_BYTES):
            return reply, cursor.offset
        readings.append((reply, cursor.offset))
    if not readings:
        raise errors[0]
    return readings[0]
