import sys

import click
import msgspec

from skydip.console import options, words
from skydip.console.cli import complain
from skydip.console.reaching import Target, carry_out, source_options, visit
from skydip.core.actions import Examine, Exercise, Stop
from skydip.core.link.views import Checks, ChecksQuery, Instrument, Pulse, Verdict
from skydip.core.terms import Capability, State


@click.command("doctor")
@source_options
@click.option(
    "--move", is_flag=True, help="In standby, also try both axes and the ambient target without asking."
)
@click.option(
    "--sun", is_flag=True, help="With those, scan across the sun to check north. Lifts its keep-out."
)
@options.read_only
@options.as_json
def command(target: Target, move: bool, sun: bool, read_only: bool, as_json: bool) -> int:
    """Check SOURCE, with a verdict and advice for each check. Exit code 1 if any fails."""
    with visit(target.at_rest().but(read_only=read_only), [ChecksQuery()]) as client:
        instrument = client.wait(Instrument)
        movable = Capability.POINT not in instrument.lacks and client.wait(Pulse).state is State.STANDBY
        if movable and not (move or sun) and sys.stdin.isatty():
            move = click.confirm(words.MOVING_CHECKS, err=True)
        try:
            summary = carry_out(client, Exercise(sun) if move or sun else Examine())
        except KeyboardInterrupt:
            if move or sun:
                complain(carry_out(client, Stop()) + " It may be pointing near the sun." * sun)
            raise
        checks = client.wait(Checks).checks
    if as_json:
        listed = [
            {**msgspec.structs.asdict(c), "verdict": words.CHECK_VERDICTS[c.verdict].lower()} for c in checks
        ]
        report = {"instrument": instrument.name, "simulated": instrument.simulated, "checks": listed}
        click.echo(msgspec.json.format(msgspec.json.encode(report)))
    else:
        click.echo("SIMULATED " * instrument.simulated + instrument.name)
        click.echo("\n".join([*(words.check(check) for check in checks), summary]))
    return int(any(check.verdict is Verdict.FAIL for check in checks))
