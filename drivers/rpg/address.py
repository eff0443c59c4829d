"""Where a Data Server listens."""

from typing import NamedTuple, Self
from urllib.parse import urlsplit

from skydip.core.errors import SkydipError

DEFAULT_PORT = 7000
SCHEME = "rpg://"


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> Self:
        """HOST, HOST:PORT or [IPv6]:PORT. One place is spelt one way, since locks go by the name."""
        if "@" in text or "?" in text:  # and it is not repeated, as it may hold one
            raise SkydipError("an address takes no password: use SKYDIP_PASSWORD or --password-file")
        try:
            parts = urlsplit(f"//{text.removeprefix(SCHEME)}")
            host, port = (parts.hostname or "").encode("idna").decode(), parts.port
        except ValueError:
            host = ""
        if not host or " " in host or parts.path.strip("/") or parts.fragment:
            raise SkydipError(f"'{text}' is not an address: write HOST or HOST:PORT, with a port up to 65535")
        return cls("127.0.0.1" if host == "localhost" else host, DEFAULT_PORT if port is None else port)

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"
