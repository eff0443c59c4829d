import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import msgspec

from skydip.console import options, words
from skydip.console.cli import complain
from skydip.console.reaching import SERVICE, Target, carry_out, require_source, source_options, visit
from skydip.core import actions
from skydip.core.clock import SystemClock, iso, parse_time
from skydip.core.errors import RefusedError, SkydipError
from skydip.core.files import replacing
from skydip.core.link.client import Client
from skydip.core.link.measurement_views import Progress
from skydip.core.link.views import Control, Instrument, Verdict
from skydip.core.measurement import files
from skydip.core.measurement.check import Review, review
from skydip.core.measurement.definition import Batch, Calibration, Definition
from skydip.core.measurement.library import Library, from_disk
from skydip.core.measurement.plan import MAX_STEPS, Outset, Planned
from skydip.core.profile.loading import load_profile
from skydip.core.text import plain

_file = click.argument("file", type=options.PATH)
_start = click.option(
    "--start", metavar="TIME", help="Suppose that it is started then, in UTC. Default: now."
)
_profile = click.option("--profile", metavar="NAME|FILE", help="The instrument: a model, or a site's file.")


@click.group("mdf")
def command() -> None:
    """Make, check, plan and run measurement definitions. FILE may be a name from the library."""


@command.command()
@_file
@click.option("--like", metavar="NAME", help="Start from this example, such as boundary-layer.")
@click.option("--batch", "listed", multiple=True, metavar="NAME", help="Make a batch of these definitions.")
@_profile
def new(file: Path, like: str | None, listed: tuple[str, ...], profile: str | None) -> None:
    """Write a definition: the zenith, with gain and noise calibrations."""
    library, model = Library(), load_profile(profile)
    if file.exists():
        raise SkydipError(f"{file}: exists already: choose another name")
    if like is not None and like not in library.names():
        raise SkydipError(f"there is no example '{like}'. There are: {', '.join(library.names())}")
    if like is not None:
        text = library.text(like)
    elif listed:
        text = files.dumps(Batch(definitions=listed))
    else:
        periods: dict[str, float] = {"gain": 5, "noise": 30}
        for kind in periods if sys.stdin.isatty() else ():
            question = f"Minutes between {kind} calibrations, or 0 for none"
            periods[kind] = click.prompt(question, periods[kind], type=options.Number(0, 1440), err=True)
        calibration = Calibration(
            gain_period_min=periods["gain"] or None, noise_period_min=periods["noise"] or None
        )
        text = files.dumps(Definition(description=f"{model.name} at the zenith", calibration=calibration))
    files.parse(text, file)
    with replacing(file) as out:
        out.write(text)


@command.command()
@_file
@_profile
@_start
@options.as_json
def check(file: Path, profile: str | None, start: str | None, as_json: bool) -> int:
    """Check FILE against an instrument. Exit code 1 if it cannot run."""
    found = _review(file, profile, start)
    if as_json:
        _print_json({"ok": not found.failures, "checks": _listed(found)})
    else:
        click.echo("\n".join(plain(words.check(one)) for one in found.checks))
    return int(bool(found.failures))


@command.command()
@_file
@_profile
@_start
@options.as_json
def plan(file: Path, profile: str | None, start: str | None, as_json: bool) -> int:
    """List the steps of FILE with their times. Exit code 1 if it fails its check."""
    found = _review(file, profile, start)
    if (planned := found.plan) is None:
        raise SkydipError(f"{file}: {found.failures[0]}")
    if as_json:
        totals = {
            "duration_s": planned.duration_s and round(planned.duration_s, 1),
            "complete": planned.complete,
        }
        totals |= {"sky_share": round(planned.sky_share, 3), "bytes_per_day": planned.bytes_per_day}
        steps = [_step(one) for one in planned.steps]
        _print_json({"start": iso(planned.start_s), **totals, "steps": steps, "checks": _listed(found)})
    else:
        click.echo("".join(f"{one}\n" for one in planned.steps), nl=False)
        shown = f"its first {MAX_STEPS:,} steps" if len(planned.steps) == MAX_STEPS else "its first day"
        click.echo(
            f"{planned}." + f" This lists {shown}." * (not planned.complete and not planned.lacks_place)
        )
    for failure in found.failures[:1]:
        complain(f"{file}: fails its check: {failure}")
    return int(bool(found.failures))


@command.command()
@_file
@source_options
@click.option("--data", metavar="DIR", help="Record into this folder. A service has its own.")
@click.option("--end-measurement", is_flag=True, help="End whatever is running first.")
@click.option("--recover", is_flag=True, help="Carry on after the station has been restarted.")
@click.option("--wait", is_flag=True, help="On a service, stay until it has finished.")
def run(
    target: Target, file: Path, data: str | None, end_measurement: bool, recover: bool, wait: bool
) -> None:
    """Run FILE on SOURCE. A service goes on by itself; otherwise ctrl+c ends it."""
    programme = from_disk(file)
    if data is None and not target.is_service:
        raise SkydipError("the host stores none of a definition's samples: give --data DIR")
    # Another machine has no such folder, and looks for a navigation file in its own library.
    folder = "" if target.is_service and target.settings.source != SERVICE else str(programme.folder)
    with visit(target.at_rest().but(data=data, for_one_run=True)) as client:
        require_source(client)
        if running := client.wait(Progress).name or client.wait(Control).measurement:
            if not end_measurement:
                raise RefusedError(f"{running} is running: add --end-measurement")
            # A measurement is not ended for one that will be refused.
            carry_out(client, actions.CheckRun(programme.name, recover, programme.texts, folder))
            carry_out(client, actions.EndMeasurement())
        ended = client.wait(Progress, lambda progress: not progress.name).ended
        said = carry_out(client, actions.Run(programme.name, recover, programme.texts, folder))
        click.echo("SIMULATED: " * client.wait(Instrument).simulated + said)
        if wait or not target.is_service:
            _see_through(client, ended, terminate=not target.is_service)


def _steering(action: actions.AnyAction, about: str) -> Callable[[Target], None]:
    @source_options
    def steer(target: Target) -> None:
        with visit(target) as client:
            click.echo(carry_out(client, action))

    steer.__doc__ = f"{about} the definition that a service runs. SOURCE is service:[[USER@]HOST]."
    return steer


for _action in (actions.Halt(), actions.Continue(), actions.Terminate()):
    command.command(type(_action).__name__.lower())(_steering(_action, type(_action).__name__))


def _see_through(client: Client, ended: int, terminate: bool) -> None:
    try:
        while (progress := client.wait(Progress)).ended == ended:
            if progress.halted and terminate:
                carry_out(client, actions.Terminate())
                raise SkydipError(f"{progress.name} could not go on: {progress.doing}")
            if progress.name and sys.stderr.isatty():
                done = "" if progress.percent is None else f"{progress.percent} %  "
                click.echo(f"\r{plain(done + progress.doing)[:78]:<78}\r", nl=False, err=True)
            client.wait(Progress, progress.__ne__, 366 * 86400)
    except KeyboardInterrupt:
        if terminate:
            complain(carry_out(client, actions.Terminate()))
        raise
    click.echo(f"{'It has ended.':<78}" if sys.stderr.isatty() else "It has ended.")


def _review(file: Path, profile_name: str | None, start: str | None) -> Review:
    programme, profile, now_s = from_disk(file), load_profile(profile_name), SystemClock().now()
    position = profile.site.position
    place = None if position is None else (*position, profile.site.altitude_m or 0)
    return review(
        programme, Outset(profile, int(now_s if start is None else parse_time(start, now_s)), place)
    )


def _listed(found: Review) -> list[dict[str, str]]:
    verdicts = {**words.CHECK_VERDICTS, Verdict.WARN: "warning"}
    return [{"name": c.name, "verdict": verdicts[c.verdict].lower(), "text": c.figure} for c in found.checks]


def _step(one: Planned) -> dict[str, Any]:
    direction = one.direction
    return {
        "time": iso(one.start_s),
        "duration_s": round(one.end_s - one.start_s, 1),
        "kind": str(one.step.kind),
        "label": one.step.label,
        "definition": one.name,
        "elevation_deg": direction and round(direction.elevation_deg, 2),
        "azimuth_deg": direction and round(direction.azimuth_deg, 2),
    }


def _print_json(report: dict[str, Any]) -> None:
    click.echo(msgspec.json.format(msgspec.json.encode(report)))
