"""One request and its reply over TCP, within a time limit, whether or not the server hangs up after it."""

import select
import socket
import threading
import time
from concurrent.futures import Future
from typing import Protocol

from skydip.core.driver import UnconfirmedError
from skydip.core.errors import SourceError, cause
from skydip.drivers.rpg.address import Address
from skydip.drivers.rpg.protocol import (
    ProtocolError,
    ReplyDecoder,
    UnknownCommandError,
    WrongPasswordError,
    encode_request,
    password_code,
    requests,
)
from skydip.drivers.rpg.protocol.requests import ReplyT, Request

TIMEOUT_S = 4.0
_CHANGING = (requests.EndMeasurement, requests.StartMeasurement, requests.Move, requests.Calibrate)


class Transport(Protocol):
    def exchange(self, request: Request[ReplyT]) -> ReplyT:
        """Raises UnconfirmedError if a command that changes something may have been heard."""

    def close(self) -> None: ...


class _HungUpError(SourceError):
    """The connection ended before a byte of the reply."""


class TcpTransport:
    """A read that meets a hang-up is asked again. A command is sent only where none is expected."""

    def __init__(self, address: Address, password: str, timeout_s: float = TIMEOUT_S) -> None:
        self._address, self._code, self._timeout_s = address, password_code(password), timeout_s
        self._socket: socket.socket | None = None
        self._decoder, self._buffer = ReplyDecoder(), bytearray()
        self._stays_open: bool | None = None

    def exchange(self, request: Request[ReplyT]) -> ReplyT:
        data, changing = encode_request(request, self._code), isinstance(request, _CHANGING)
        deadline_s = time.monotonic() + self._timeout_s
        if self._stays_open is False or (changing and not (self._stays_open and self._is_quiet())):
            self._disconnect()
        reused = self._socket is not None
        connected = self._socket = self._socket or self._connect(deadline_s)
        try:
            reply = self._converse(connected, request, data, deadline_s)
        except SourceError as error:
            self._disconnect()
            if isinstance(error, _HungUpError) and reused and not changing:
                self._stays_open = None if self._stays_open else False
                return self.exchange(request)
            if changing and not isinstance(error, WrongPasswordError | UnknownCommandError):
                raise UnconfirmedError(str(error)) from error
            raise
        self._stays_open = True if reused else self._stays_open
        return reply

    def close(self) -> None:
        self._disconnect()
        self._stays_open = None

    def _disconnect(self) -> None:
        if self._socket is not None:
            self._socket.close()
        self._socket, self._decoder, self._buffer = None, ReplyDecoder(), bytearray()

    def _is_quiet(self) -> bool:
        return self._socket is not None and not select.select([self._socket], [], [], 0)[0]

    def _connect(self, deadline_s: float) -> socket.socket:
        """In a thread, because looking a name up has no timeout of its own."""
        attempt = Future[socket.socket]()

        def connect() -> None:
            try:
                attempt.set_result(socket.create_connection(self._address, self._timeout_s))
            except OSError as error:
                attempt.set_exception(error)

        threading.Thread(target=connect, daemon=True).start()
        try:
            connected = attempt.result(max(deadline_s - time.monotonic(), 0))
        except TimeoutError:
            attempt.add_done_callback(lambda late: None if late.exception() else late.result().close())
            raise SourceError(f"no connection within {self._timeout_s:g} s: check the network") from None
        except OSError as error:
            raise SourceError(f"{cause(error)}: check the address, and that the Data Server is on") from error
        connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return connected

    def _converse(
        self, connected: socket.socket, request: Request[ReplyT], data: bytes, deadline_s: float
    ) -> ReplyT:
        heard = late = ended = False
        try:
            connected.settimeout(self._timeout_s)
            connected.sendall(data)
        except OSError:
            ended = True
        while True:
            if not ended:
                try:
                    connected.settimeout(max(deadline_s - time.monotonic(), 0.001))
                    piece = connected.recv(65536)
                except OSError:
                    piece = b""
                self._buffer += piece
                late = time.monotonic() >= deadline_s - 0.005
                heard, ended = heard or bool(piece), late or not piece
            if ended and not heard:
                if late:
                    raise ProtocolError(
                        f"no reply to command {request.command} within {self._timeout_s:g} s: "
                        "check that this is the Data Server's port"
                    )
                raise _HungUpError(f"the server hung up without answering command {request.command}")
            if found := self._decoder.decode(request, self._buffer, final=ended):
                del self._buffer[: found[1]]
                if ended or self._buffer:  # what follows a whole reply would be taken for the next one
                    self._disconnect()
                return found[0]
