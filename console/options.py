"""Options that several commands share."""

import math
from pathlib import Path
from typing import Any

import click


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
