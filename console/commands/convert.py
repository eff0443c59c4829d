import sys
from pathlib import Path

import click

from skydip.console import options
from skydip.console.cli import complain
from skydip.core.errors import SkydipError


@click.command("convert")
@click.argument("file", type=options.PATH)
@click.option("--to", "target", type=click.Choice(["csv"], case_sensitive=False), required=True)
@click.option("-o", "--output", type=options.PATH, help="Write here, not to standard output.")
@options.profile
@options.utc_offset
def command(
    file: Path, target: str, output: Path | None, profile: str | None, utc_offset: float | None
) -> None:
    """Write a data file in another format, one row per record."""
    from skydip.core.files import replacing
    from skydip.core.formats.rpg.decoding import decode
    from skydip.core.formats.rpg.names import is_simulated
    from skydip.core.formats.rpg.reading import read_file
    from skydip.core.formats.table import write_csv
    from skydip.core.profile.loading import load_profile

    read = read_file(file)
    if output is not None and output.exists() and output.samefile(file):
        raise SkydipError(f"{output}: this is the input: choose another name for the output")
    series = decode(read.head, read.records, load_profile(profile, utc_offset))
    for problem in read.problems:
        complain(f"{file}: {problem}")
    if output is None or str(output) == "-":
        write_csv(series, sys.stdout, simulated=is_simulated(file))
    else:
        with replacing(output) as out:
            write_csv(series, out, simulated=is_simulated(file))
