"""Options that several commands share."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from skydip.core.link import MAX_TICK_S, MIN_TICK_S


@dataclass(frozen=True)
class Look:
    tick_s: float = 1.0
    only_ascii: bool = False
    mouse: bool = False


class Number(click.FloatRange):
    """A range that NaN cannot slip through."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number: float = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return number


PATH = click.Path(path_type=Path)

profile = click.option(
    "--profile",
    metavar="NAME|FILE",
    help="A model such as hatpro, or a site's file. Default: by the frequencies.",
)
utc_offset = click.option(
    "--utc-offset",
    type=Number(-14, 14),
    metavar="HOURS",
    help="For files in local time: how far ahead of UTC it is.",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
socket = click.option(
    "--socket", metavar="PATH", help="The service's socket. Default: $SKYDIP_SOCKET, else the user's own."
)
faults = click.option(
    "--fault",
    "faults",
    multiple=True,
    metavar="NAME[@SECONDS]",
    help="A fault to simulate, from the start or after a delay. A wrong name lists them.",
)
read_only = click.option(
    "--read-only", is_flag=True, help="Send nothing that moves, starts, stops or configures."
)
replay = click.option(
    "--replay", type=Number(0.1, 100_000), metavar="SPEED", help="Play a folder or file from its start."
)


def screen(command: Callable[..., Any]) -> Callable[..., Any]:
    """The options of the console, which reach the command as one `look`."""

    @click.option(
        "--tick",
        type=Number(MIN_TICK_S, MAX_TICK_S),
        default=1.0,
        metavar="SECONDS",
        help="Time between updates.",
    )
    @click.option("--ascii", "only_ascii", is_flag=True, help="Draw with ASCII characters alone.")
    @click.option("--mouse", is_flag=True, help="Report the mouse, which costs bytes.")
    @functools.wraps(command)
    def gathered(*arguments: Any, tick: float, only_ascii: bool, mouse: bool, **others: Any) -> Any:
        return command(*arguments, look=Look(tick, only_ascii, mouse), **others)

    return gathered
