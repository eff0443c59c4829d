import textwrap
from dataclasses import dataclass

import click
import msgspec

from skydip.console import options, words
from skydip.console.cli import complain
from skydip.console.reaching import Target, source_options, visit
from skydip.core.channel import Channel
from skydip.core.clock import duration, iso, utc
from skydip.core.errors import SkydipError
from skydip.core.link.views import Alarm, Alarms, Instrument, Log, LogQuery, Overview, OverviewQuery, Pulse
from skydip.core.terms import Level

_CHANNELS_PER_LINE = 7


@dataclass(frozen=True)
class _Report:
    instrument: Instrument
    pulse: Pulse
    overview: Overview
    alarms: tuple[Alarm, ...]

    @property
    def level(self) -> Level:
        worst = max((alarm.level for alarm in self.alarms), default=Level.OK)
        blind = self.pulse.data_age_s is None or bool(self.pulse.link_error)
        return Level.UNKNOWN if blind and worst is not Level.CRITICAL else worst

    @property
    def channels(self) -> list[tuple[Channel, int | None]]:
        return list(zip(self.instrument.channels, self.overview.tb_ck, strict=False))


class _Probe(click.Command):
    """A monitor would read the usual exit code of a bad option, 2, as critical."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.UsageError as error:
            complain(error.format_message())
            ctx.exit(Level.UNKNOWN)


@click.command("status", cls=_Probe)
@source_options
@options.as_json
def command(target: Target, as_json: bool) -> int:
    """Print how SOURCE is doing. Exit code 0 is ok, 1 warning, 2 critical, 3 unknown."""
    try:
        with visit(
            target.but(read_only=True, passing=True), [OverviewQuery(1), LogQuery(100, "info warning")]
        ) as client:
            report = _Report(
                client.wait(Instrument), client.wait(Pulse), client.wait(Overview), client.wait(Alarms).open
            )
            problems = [] if target.is_service else [entry.text for entry in client.wait(Log).entries]
    except SkydipError as error:
        complain(str(error))
        if as_json:
            click.echo(_json(None, str(error)))
        return Level.UNKNOWN
    error_text = report.pulse.link_error
    if not error_text and not problems and report.pulse.data_age_s is None:
        error_text = f"{target.settings.source}: there are no data that skydip reads"
    for problem in dict.fromkeys(filter(None, [*reversed(problems), error_text])):
        complain(problem)
    click.echo(_json(report, error_text) if as_json else _text(report))
    return report.level


def _json(report: _Report | None, error: str) -> bytes:
    found: dict[str, object] = dict.fromkeys(
        ("instrument", "simulated", "state", "time", "age_s", "elevation_deg", "azimuth_deg")
    )
    found = {"level": Level.UNKNOWN.word, **found, "channels": [], "alarms": [], "error": error or None}
    if report is not None:
        pulse, direction = report.pulse, report.overview.direction
        time_s = report.overview.time_s or (
            None if pulse.data_age_s is None else pulse.time_s - pulse.data_age_s
        )
        found |= {
            "level": report.level.word,
            "instrument": report.instrument.name,
            "simulated": report.instrument.simulated,
            "state": pulse.state.lower(),
            "time": time_s and iso(time_s),
            "age_s": time_s and max(pulse.time_s - time_s, 0),
            "elevation_deg": direction and direction.elevation_deg,
            "azimuth_deg": direction and direction.azimuth_deg,
            "channels": [
                {
                    "frequency_ghz": channel.frequency_ghz,
                    "polarisation": channel.polarisation,
                    "tb_k": tb and tb / 100,
                }
                for channel, tb in report.channels
            ],
            "alarms": [
                {
                    "key": alarm.key,
                    "level": alarm.level.word,
                    "since": iso(alarm.since_s),
                    "text": alarm.text,
                    "advice": alarm.advice,
                    "acknowledged": alarm.acknowledged,
                }
                for alarm in report.alarms
            ],
        }
    return msgspec.json.format(msgspec.json.encode(found))


def _text(report: _Report) -> str:
    pulse, name = report.pulse, "SIMULATED " * report.instrument.simulated + report.instrument.name
    lines = [f"{report.level.name}  {name}  {pulse.state}"]
    if pulse.data_age_s is not None:
        time_s = report.overview.time_s or pulse.time_s - pulse.data_age_s
        lines.append(f"Latest data  {utc(time_s)} UTC, {duration(max(pulse.time_s - time_s, 0))} old")
    for start in range(0, len(report.channels), _CHANNELS_PER_LINE):
        row = report.channels[start : start + _CHANNELS_PER_LINE]
        lines += ["", "GHz " + "".join(f"{channel.label:>9}" for channel, _ in row)]
        lines += ["TB/K" + "".join(f"{words.kelvin(tb):>9}" for _, tb in row)]
    lines += ["", *(f"{spot.text} {words.VERDICTS[spot.verdict]}".rstrip() for spot in report.overview.spots)]
    for alarm in report.alarms:
        lines += textwrap.wrap(
            f"{alarm.level.name} {words.alarm(alarm, pulse.time_s)}", 79, subsequent_indent="  "
        )
    return "\n".join(lines).rstrip()
