import click

from skydip.console import options
from skydip.console.launch import open_console
from skydip.console.reaching import Target, source_options


@click.command("watch")
@source_options
@options.replay
@click.option("--data", metavar="DIR", help="Record into this folder.")
@options.read_only
@options.screen
def command(
    target: Target, replay: float | None, data: str | None, read_only: bool, look: options.Look
) -> None:
    """Open the console on SOURCE.

    SOURCE is a folder of RPG files, rpg://HOST[:PORT], sim:PROFILE or service:[[USER@]HOST].
    """
    open_console(target.but(replay=replay, data=data, read_only=read_only), look)
