"""One end of the link, on a byte stream."""

import contextlib
import socket
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import msgspec

from skydip.core.errors import cause
from skydip.core.link.framing import GREETING, Decoder, Encoder, LinkError

CHUNK_BYTES = 65536


@dataclass(frozen=True)
class Stream:
    """`read` gives b"" at the end, and `close` wakes it. `last_words` may know why it ended."""

    read: Callable[[], bytes]
    write: Callable[[bytes], object]
    close: Callable[[], object]
    last_words: Callable[[], str] = str

    @classmethod
    def of_socket(cls, connected: socket.socket) -> Self:
        def close() -> None:
            with contextlib.suppress(OSError):
                connected.shutdown(socket.SHUT_RDWR)
            connected.close()

        return cls(lambda: connected.recv(CHUNK_BYTES), connected.sendall, close)


class Connection:
    """Any thread may send. One thread receives."""

    def __init__(self, stream: Stream, expected: Any) -> None:
        self._stream = stream
        self._encoder, self._decoder = Encoder(), Decoder(expected)
        self._greeting = GREETING
        self._sending = threading.Lock()
        self._received: deque[Any] = deque()

    def send(self, *messages: msgspec.Struct) -> None:
        with self._sending:
            data, self._greeting = self._greeting + b"".join(map(self._encoder.encode, messages)), b""
            try:
                self._stream.write(data)
            except (OSError, ValueError) as error:
                raise self._lost(error) from error

    def receive(self) -> Any:
        while not self._received:
            try:
                data = self._stream.read()
            except (OSError, ValueError) as error:
                raise self._lost(error) from error
            if not data:
                raise self._lost(None)
            self._received += self._decoder.feed(data)
        return self._received.popleft()

    def close(self) -> None:
        self._stream.close()

    def _lost(self, error: Exception | None) -> LinkError:
        reason = cause(error) if isinstance(error, OSError) else "the station closed the link"
        return LinkError(self._stream.last_words() or reason)
