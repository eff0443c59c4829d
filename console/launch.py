"""Opening the console."""

import contextlib
import sys

from skydip.console.options import Look
from skydip.console.reaching import Target
from skydip.core.errors import SkydipError


def open_console(target: Target, look: Look) -> None:
    with contextlib.closing(target.client(reconnect=True)) as client:
        from skydip.console.app import Console

        client.start()
        if not all(stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr)):  # it draws on stderr
            raise SkydipError("the console needs a terminal: use `ssh -t`, or `skydip status` for plain text")
        app = Console(client, look, owns_station=not target.is_service)
        app.run(mouse=look.mouse)
        if client.ended and app.return_value:
            raise SkydipError(app.return_value)
        if app.return_code:
            sys.exit(app.return_code)
