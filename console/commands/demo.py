from urllib.parse import urlencode

import click

from skydip.console import options
from skydip.console.launch import open_console
from skydip.console.reaching import Target
from skydip.core.settings import SourceSettings


@click.command("demo")
@click.option(
    "--profile", metavar="NAME|FILE", default="hatpro", show_default=True, help="The model to simulate."
)
@options.faults
@click.option("--data", metavar="DIR", help="Record into this folder, which running a definition needs.")
@options.screen
def command(profile: str, faults: tuple[str, ...], data: str | None, look: options.Look) -> None:
    """Open the console on a simulated instrument that has a day behind it."""
    query = urlencode({"history": 24, "site": "daylight", "fault": faults}, doseq=True)
    open_console(Target(SourceSettings(source=f"sim:?{query}", profile=profile, data=data)), look)
