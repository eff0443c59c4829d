import contextlib
import threading

import click

from skydip.console import options
from skydip.core.link.connection import Stream
from skydip.core.link.streams import own_stdio, socket_at, unix_stream


@click.command("pipe", hidden=True)
@options.socket
def command(socket: str | None) -> None:
    """Join standard input and output to the service. `skydip attach HOST` runs this through SSH."""
    service, outside = unix_stream(socket_at(socket)), own_stdio()

    def copy(source: Stream, sink: Stream) -> None:
        with contextlib.suppress(OSError):
            while data := source.read():
                sink.write(data)
        service.close()

    threading.Thread(target=copy, args=[outside, service], daemon=True).start()
    copy(service, outside)
