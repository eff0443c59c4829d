from pathlib import Path

import click

from skydip.console import options
from skydip.core.text import plain


@click.command("info")
@click.argument("file", type=options.PATH)
@options.profile
@options.utc_offset
@options.as_json
def command(file: Path, profile: str | None, utc_offset: float | None, as_json: bool) -> None:
    """Say what a data file is, and what is wrong with it."""
    import msgspec

    from skydip.core.formats.summary import summarise
    from skydip.core.profile.loading import load_profile

    summary = summarise(file, load_profile(profile, utc_offset))
    if as_json:
        click.echo(msgspec.json.format(msgspec.json.encode(summary)))
        return
    kind = f"{summary.kind} (code {summary.code})"
    rows = [
        ("File", plain(str(file))),
        ("Kind", kind + ", SIMULATED" * summary.simulated),
        ("Series", summary.series if summary.series != "main" else ""),
        ("Samples", str(summary.samples)),
        ("First", summary.first),
        ("Last", summary.last),
        ("GHz", " ".join(f"{ghz:g}" for ghz in summary.frequencies_ghz)),
        ("Microns", " ".join(f"{um:g}" for um in summary.wavelengths_um)),
        ("Angles", " ".join(f"{deg:g}" for deg in summary.scan_angles_deg)),
        *(("Problem", problem) for problem in summary.problems),
    ]
    click.echo("\n".join(f"{label:<9}{text}" for label, text in rows if text))
