"""What is on screen whatever the pane: the header, the notices and the footer."""

import math
import time
from collections.abc import Mapping, Sequence

from skydip.console import words
from skydip.console.keys import Command
from skydip.console.widgets.lines import LEVEL_STYLES, Line, fit, width_of, wrapped
from skydip.core.clock import duration, utc
from skydip.core.link.client import Client
from skydip.core.link.views import Alarm, Alarms, Control, Instrument, Pulse
from skydip.core.terms import Capability, Level, State

_TROUBLED = (State.NO_DATA, State.NO_LINK, State.BREAK)
_LEAST_NAME, _LEAST_WIDTH = 7, 80
_SILENCE_S = 8


def silence_s(client: Client, tick_s: float) -> int:
    """How long the station has been silent, if that is longer than it should be."""
    silent_s = time.monotonic() - client.heard_s
    return math.ceil(silent_s) if client.error or silent_s > 2 * tick_s + _SILENCE_S else 0


def header(client: Client, width: int, tick_s: float) -> Line:
    """The name gives way first, and then the date, so that a narrow screen loses nothing that warns."""
    instrument, pulse, alarms = client.view(Instrument), client.view(Pulse), client.view(Alarms)
    if instrument is None or pulse is None or alarms is None:
        return [(fit(" skydip  STARTING", width), "reverse")]
    silent_s = silence_s(client, tick_s)
    troubles = {"LINK LOST": client.error, "LINK SILENT": silent_s, "LINK DOWN": pulse.link_error}
    link = next((word for word, found in troubles.items() if found), "link ok")
    age = "no data" if pulse.data_age_s is None else f"data {duration(pulse.data_age_s + silent_s)}"
    stale = any(alarm.key == "stale" for alarm in alarms.open)
    marked = [("SIMULATED", "bold magenta")] * instrument.simulated
    name, tally = instrument.name, _tally(alarms.open)
    for pattern in ("%Y-%m-%d %H:%M:%S UTC", "%H:%M:%S UTC", "%H:%M:%S"):
        fields = [
            (pulse.state.value, "bold red" if pulse.state in _TROUBLED else ""),
            (utc(pulse.time_s, pattern), ""),
            (f"{age:<9}", "bold red" if stale else ""),
            (link, "" if link == "link ok" else "bold red"),
            tally,
        ]
        room = width - 1 - sum(len(text) + 2 for text, _ in marked + fields)
        if room >= min(len(name), 14 if "%Y" in pattern else _LEAST_NAME):
            break
    if room < 0:
        name, fields = "", [fields[0], *fields[3:]]
    if name and len(name) > room and len(model := name.split()[0]) + 5 > room:
        name = model
    line = [(" ", "reverse")]
    for text, style in [*marked, (fit(name, room), "bold"), *fields]:
        line += [(text, f"reverse {style}"), ("  ", "reverse")] * bool(text)
    return line


def _tally(alarms: Sequence[Alarm]) -> tuple[str, str]:
    critical = sum(alarm.level is Level.CRITICAL for alarm in alarms)
    if critical:
        others = f"+{len(alarms) - critical}" if len(alarms) > critical else ""
        return f"{critical} CRITICAL{others}", "bold red"
    return (f"{len(alarms)} warning{'s' * (len(alarms) > 1)}", "bold yellow") if alarms else ("no alarm", "")


def banner(client: Client, width: int, tick_s: float) -> Line:
    """A second line for whatever is out of the ordinary, or nothing."""
    instrument, pulse, control = client.view(Instrument), client.view(Pulse), client.view(Control)
    parts: Line = [(f"needs {_LEAST_WIDTH} columns", "bold yellow")] * (width < _LEAST_WIDTH)
    if silent_s := silence_s(client, tick_s):
        parts.append((f"STALE: nothing heard for {duration(silent_s)}", "bold red"))
    if control and control.maintenance:
        parts.append((f"MAINTENANCE LOCK by {control.maintenance}", "bold yellow"))
    if pulse and (replay := pulse.replay):
        ended = pulse.time_s >= replay.last_s
        done = (pulse.time_s - replay.first_s) / max(replay.last_s - replay.first_s, 1)
        mode = "ENDED" if ended else "PAUSED" if replay.paused else "REPLAY"
        parts.append((f"{mode} {utc(pulse.time_s, '%Y-%m-%d')} x{replay.speed:g} {done:.0%}", "bold cyan"))
        parts.append(("space pause  <> speed  [] seek  j jump", "dim"))
    if instrument and instrument.read_only:
        parts.append(("read-only", "bold"))
    if control and len(control.viewers) > 1:
        holder = "you" if control.controller == control.you else control.controller or "nobody"
        parts.append((f"{len(control.viewers)} viewers, control: {holder}", ""))
    if instrument and instrument.recording:
        parts.append(("recording", ""))
    if tick_s != 1:
        parts.append((f"tick {tick_s:g} s", ""))
    return [(f" {text} ", style) for text, style in parts]


def alarm_lines(alarm: Alarm, now_s: float, width: int) -> list[Line]:
    sign = "ack" if alarm.acknowledged else "!!" if alarm.level is Level.CRITICAL else "!"
    style = "dim" if alarm.acknowledged else LEVEL_STYLES[alarm.level]
    return wrapped(f"{sign} {words.alarm(alarm, now_s)}", width, style, len(sign) + 2)


def notices(client: Client, width: int, message: tuple[str, str] | None) -> list[Line]:
    """The answer to the last key, or what is going on, then the most urgent alarm. As a rule, two lines."""
    pulse, alarms, control = client.view(Pulse), client.view(Alarms), client.view(Control)
    running = [job.text for job in control.jobs if job.ok is None] if control else []
    if message is None and client.error:
        message = f"{client.error}. Trying again.", "bold red"
    elif message is None and pulse and pulse.link_error:
        message = pulse.link_error, "bold red"
    elif message is None and running:
        message = running[-1], "cyan"
    lines = _shortened(wrapped(message[0], width, message[1]), 4, width) if message else []
    if pulse and alarms and alarms.open:
        lines += _shortened(alarm_lines(alarms.open[0], pulse.time_s, width), max(2 - len(lines), 1), width)
    return lines + [[]] * (2 - len(lines))


def _shortened(lines: list[Line], most: int, width: int) -> list[Line]:
    if len(lines) <= most:
        return lines
    ((text, style),) = lines[most - 1]
    return [*lines[: most - 1], [(f"{text[: width - 1]}…", style)]]


def key_line(commands: Sequence[Command], lacks: Mapping[Capability, str], width: int) -> Line:
    """As many as fit. A key that this source cannot use stays, in brackets."""
    line: Line = []
    for command in (command for command in commands if command.footer):
        if command.needs in lacks:
            spans = [(f" ({command.shown_keys} {command.footer})", "dim")]
        else:
            spans = [(f" {command.shown_keys}", "bold cyan"), (f" {command.footer} ", "")]
        if width_of(line + spans) <= width + 1:
            line += spans
    return line


def pane_line(titles: Mapping[str, str], current: str) -> Line:
    line: Line = []
    for key, title in [*titles.items(), ("?", "Help")]:
        spans = (
            [(f"{key} {title}", "bold reverse")]
            if key == current
            else [(key, "bold cyan"), (f" {title}", "")]
        )
        line += [(" ", ""), *spans]
    return line
