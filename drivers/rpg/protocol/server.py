"""The server's side: bytes to requests, and replies to bytes."""

from skydip.drivers.rpg.protocol import layouts
from skydip.drivers.rpg.protocol.errors import ProtocolError, UnknownCommandError
from skydip.drivers.rpg.protocol.password import PasswordCode
from skydip.drivers.rpg.protocol.replies import Reply
from skydip.drivers.rpg.protocol.requests import Calibrate, Request
from skydip.drivers.rpg.protocol.wire import MAX_LENGTH, Cursor, IncompleteError, Packet

# Each is a whole reply.
WRONG_PASSWORD = b"\xff"
UNKNOWN_COMMAND = b"\xfd"


def decode_request(buffer: bytes | bytearray) -> tuple[Request[Reply], PasswordCode, int] | None:
    """The first request in the buffer, its password code and its size; None until it is whole."""
    if not buffer:
        return None
    command = buffer[0]
    candidates = [layout for layout in layouts.REQUESTS if layout.record.command == command]
    if not candidates:
        raise UnknownCommandError(f"{command} is not a Data Server command")
    cursor = Cursor(bytes(buffer), offset=1, limit=MAX_LENGTH)
    try:
        code = PasswordCode(cursor.unpack("i", "the password code")[0])
        if command == Calibrate.command:
            (kind,) = cursor.unpack("B", "the kind of calibration")
            candidates = [layout for layout in candidates if layout.record.kind == kind]
            if not candidates:
                raise ProtocolError(f"there is no calibration of kind {kind}")
        return candidates[0].read(cursor), code, cursor.offset
    except IncompleteError:
        return None
    except ProtocolError as error:
        raise ProtocolError(f"request {command} is malformed: {error}") from None


def encode_reply(request: Request[Reply], reply: Reply, lengths_count_themselves: bool = False) -> bytes:
    packet = Packet(lengths_count_themselves, bytearray([request.command]))
    if layout := layouts.DATA_REPLIES.get(request.command):
        packet.pack_with_length(layout, reply)
    else:
        layouts.OUTCOME.write(packet, reply)
    return bytes(packet.data)
