import click

from skydip.console import options
from skydip.console.launch import open_console
from skydip.console.reaching import SERVICE, Target
from skydip.core.settings import SourceSettings


@click.command("attach")
@click.argument("host", metavar="[[USER@]HOST]", default="")
@options.socket
@options.read_only
@options.screen
def command(host: str, socket: str | None, read_only: bool, look: options.Look) -> None:
    """Open the console on a running service, here or through SSH."""
    open_console(Target(SourceSettings(source=SERVICE + host, read_only=read_only), socket), look)
