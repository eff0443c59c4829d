"""Messages as bytes, without I/O.

Each side opens with the line `skydip-link VERSION`, which no later version may change. Then come
frames: a length as a base-128 varint, and a MessagePack message that has gone through one deflate
stream per direction. That stream is the delta coder: what a view repeats of its last state costs
a few bytes.
"""

import re
import zlib
from typing import Any

import msgspec

from skydip.core.errors import SkydipError
from skydip.core.text import plain

VERSION = 1
GREETING = f"skydip-link {VERSION}\n".encode()
MAX_MESSAGE_BYTES = 2**20
_MAX_BANNER_BYTES = 2**16
_FLUSH_MARK = b"\x00\x00\xff\xff"  # ends every flushed block, so it need not travel


class LinkError(SkydipError):
    """The link to the station is lost, or was never there."""


class VersionError(LinkError):
    """Trying again will not help."""


class Encoder:
    def __init__(self) -> None:
        self._deflate = zlib.compressobj(9, wbits=-15)

    def encode(self, message: msgspec.Struct) -> bytes:
        body = self._deflate.compress(msgspec.msgpack.encode(message)) + self._deflate.flush(
            zlib.Z_SYNC_FLUSH
        )
        body = body.removesuffix(_FLUSH_MARK)
        length, prefix = len(body), bytearray()
        while length > 127:
            prefix.append(length & 127 | 128)
            length >>= 7
        return bytes([*prefix, length]) + body


class Decoder:
    """Takes bytes in any pieces, the greeting included, and gives messages of the type `expected`."""

    def __init__(self, expected: Any) -> None:
        self.greeted = False
        self._buffer = bytearray()
        self._inflate = zlib.decompressobj(wbits=-15)
        self._unpack = msgspec.msgpack.Decoder(expected)

    def feed(self, data: bytes) -> list[Any]:
        self._buffer += data
        self.greeted = self.greeted or self._read_greeting()
        messages = []
        while self.greeted and (frame := self._next_frame()) is not None:
            try:
                packed = self._inflate.decompress(frame + _FLUSH_MARK, MAX_MESSAGE_BYTES)
                if self._inflate.unconsumed_tail:
                    raise LinkError("the link carried a message that is too long")
                messages.append(self._unpack.decode(packed))
            except (zlib.error, msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
                raise LinkError(f"the link carried a message that makes no sense ({error})") from None
        return messages

    def _read_greeting(self) -> bool:
        # A login script may print before the station does.
        found = re.search(rb"skydip-link (\d{1,6})\n", self._buffer)
        if found is None:
            if len(self._buffer) > _MAX_BANNER_BYTES:
                start = plain(self._buffer[:40].decode(errors="replace"))
                raise LinkError(f"the other side is not skydip: it began with '{start}'")
            return False
        if (theirs := int(found[1])) != VERSION:
            raise VersionError(
                f"the other side speaks link version {theirs} and this skydip {VERSION}: "
                f"upgrade skydip {'here' if theirs > VERSION else 'there, and restart its service'}"
            )
        del self._buffer[: found.end()]
        return True

    def _next_frame(self) -> bytes | None:
        length = 0
        for place, byte in enumerate(self._buffer[:4]):
            length |= (byte & 127) << 7 * place
            if length > MAX_MESSAGE_BYTES or place == 3:
                raise LinkError("the link carried a message that is too long")
            if byte < 128:
                end = place + 1 + length
                if len(self._buffer) < end:
                    break
                frame = bytes(self._buffer[place + 1 : end])
                del self._buffer[:end]
                return frame
        return None
