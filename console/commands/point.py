import sys

import click

from skydip.console import options
from skydip.console.cli import complain
from skydip.console.reaching import Target, carry_out, require_source, source_options, visit
from skydip.core.actions import CheckMove, EndMeasurement, Move, Stop
from skydip.core.errors import RefusedError
from skydip.core.link.measurement_views import Progress
from skydip.core.link.views import Control, Instrument
from skydip.core.terms import Capability, State


@click.command("point")
@source_options
@click.option(
    "--el",
    "elevation",
    type=options.Number(-180, 180),
    required=True,
    metavar="DEG",
    help="90 is the zenith.",
)
@click.option(
    "--az", "azimuth", type=options.Number(0, 360), metavar="DEG", help="Clockwise from true north."
)
@click.option("--end-measurement", is_flag=True, help="End a running measurement without asking.")
@options.read_only
def command(
    target: Target, elevation: float, azimuth: float | None, end_measurement: bool, read_only: bool
) -> None:
    """Move SOURCE, wait, and print where it arrived."""
    with visit(target.at_rest().but(read_only=read_only)) as client:
        pulse, instrument = require_source(client), client.wait(Instrument)
        if reason := instrument.lacks.get(Capability.POINT):
            raise RefusedError(f"{target.settings.source}: cannot point: {reason}")
        move = Move(elevation, azimuth)
        own = client.wait(Progress)
        if pulse.state is not State.STANDBY and not own.halted:
            # A measurement is not ended for a move that the guard will refuse.
            carry_out(client, CheckMove(elevation, azimuth))
            name = client.wait(Control).measurement or own.name or "a measurement"
            if not (
                end_measurement or (sys.stdin.isatty() and click.confirm(f"End {name} first?", err=True))
            ):
                raise RefusedError(
                    f"the instrument is not in standby but running {name}: add --end-measurement"
                )
            carry_out(client, EndMeasurement())
            complain(f"{name} was ended. The console's Measure pane starts it again.")
        try:
            click.echo("SIMULATED: " * instrument.simulated + carry_out(client, move))
        except KeyboardInterrupt:
            complain(carry_out(client, Stop()))
            raise
