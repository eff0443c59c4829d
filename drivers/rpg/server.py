"""A Data Server on TCP, for the simulator and for the gateway."""

import contextlib
import socket
import threading
from collections.abc import Callable

from skydip.core.errors import SkydipError, cause
from skydip.drivers.rpg.address import Address
from skydip.drivers.rpg.protocol import (
    UNKNOWN_COMMAND,
    WRONG_PASSWORD,
    UnknownCommandError,
    decode_request,
    encode_reply,
    password_code,
)
from skydip.drivers.rpg.protocol.replies import Reply
from skydip.drivers.rpg.protocol.requests import Request

MAX_CLIENTS = 32
_IDLE_S = 300

Answer = Callable[[Request[Reply]], Reply]


class DataServer:
    """Without a password, any is taken. An `answer` that raises SkydipError drops the connection.

    `hang_up` and `lengths_count_themselves` choose between the ways that the guide leaves open.
    """

    def __init__(
        self,
        listen: str,
        answer: Answer,
        password: str | None = None,
        *,
        hang_up: bool = False,
        lengths_count_themselves: bool = False,
    ) -> None:
        self._answer, self._hang_up, self._inclusive = answer, hang_up, lengths_count_themselves
        self._code = None if password is None else password_code(password)
        self._clients: set[socket.socket] = set()
        wanted = Address.parse(listen)
        try:
            family = socket.AF_INET6 if ":" in wanted.host else socket.AF_INET
            self._listener = socket.create_server(wanted, family=family)
        except OSError as error:
            raise SkydipError(f"{wanted}: cannot listen: {cause(error).partition(' (')[0]}") from error
        self.address = Address(wanted.host, self._listener.getsockname()[1])
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self) -> None:
        for opened in (self._listener, *self._clients.copy()):
            with contextlib.suppress(OSError):
                opened.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self) -> None:
        while self._listener.fileno() >= 0:
            try:
                client, _ = self._listener.accept()
            except OSError:
                threading.Event().wait(0.1)
                continue
            if len(self._clients) >= MAX_CLIENTS:
                client.close()
                continue
            self._clients.add(client)
            threading.Thread(target=self._serve, args=[client], daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        try:
            with client, contextlib.suppress(OSError, SkydipError):
                client.settimeout(_IDLE_S)
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._converse(client)
        finally:
            self._clients.discard(client)

    def _converse(self, client: socket.socket) -> None:
        buffer = bytearray()
        while True:
            try:
                found = decode_request(buffer)
            except UnknownCommandError:  # nobody can tell where such a request ends
                client.sendall(UNKNOWN_COMMAND)
                return
            if found is None:
                if not (piece := client.recv(4096)):
                    return
                buffer += piece
                continue
            request, code, size = found
            del buffer[:size]
            if self._code is not None and code != self._code:
                client.sendall(WRONG_PASSWORD)
            else:
                client.sendall(encode_reply(request, self._answer(request), self._inclusive))
            if self._hang_up:
                return
