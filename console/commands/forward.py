"""`skydip forward`: brightness temperatures simulated from a sounding."""

import json
from pathlib import Path

import click

from skydip.console.cli import complain
from skydip.core.atmosphere.models import MODELS

# The air above this adds tenths of a kelvin or more on the wing of the oxygen band.
_HIGH_ENOUGH_HPA = 50


class Numbers(click.ParamType[tuple[float, ...]]):
    name = "numbers"

    def convert(
        self, value: str, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[float, ...]:
        try:
            return tuple(float(part) for part in value.strip(", ").split(","))
        except ValueError:
            self.fail(
                f"{value!r} is not a list of numbers with commas between, such as 22.24,31.4", param, ctx
            )


@click.command()
@click.argument("sounding", type=click.Path(path_type=Path))
@click.option("--freq", "frequencies", type=Numbers(), required=True, metavar="GHZ,...", help="Frequencies.")
@click.option(
    "--el", "elevation", type=float, default=90.0, metavar="DEG", help="Elevation, 0 to 180.  [default: 90]"
)
@click.option(
    "--model",
    type=click.Choice(MODELS, case_sensitive=False),
    default="R20",
    metavar="|".join(MODELS),
    help="Rosenkranz's absorption model of 2020 (the default) or 1998.",
)
@click.option("--atmosphere", "name", metavar="NAME", help="Which one, if the file holds several.")
@click.option("--spherical", is_flag=True, help="Follow Earth's curvature and refraction; matters below 20°.")
@click.option(
    "--beam-width", type=Numbers(), metavar="DEG,...", help="Half-power width: one, or one per frequency."
)
@click.option(
    "--bandwidth", type=Numbers(), metavar="MHZ,...", help="Band-pass width: one, or one per frequency."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
def command(
    sounding: Path,
    frequencies: tuple[float, ...],
    elevation: float,
    model: str,
    name: str | None,
    spherical: bool,
    beam_width: tuple[float, ...] | None,
    bandwidth: tuple[float, ...] | None,
    as_json: bool,
) -> None:
    """Simulate brightness temperatures from a sounding.

    SOUNDING is a CSV file of up to 10 MB with the columns height_km, pressure_hpa, temperature_k and
    vapour_pressure_hpa, and optionally atmosphere and liquid_g_m3. The antenna is at its lowest level.
    """
    from skydip.core.atmosphere.sounding_csv import read_atmosphere

    air = read_atmosphere(sounding, name)

    # Only now, so that a bad file is reported without the wait for numba.
    from skydip.core.atmosphere.forward import simulate

    sky = simulate(
        air,
        frequencies,
        elevation,
        model=model,
        spherical=spherical,
        beam_width_deg=beam_width,
        bandwidth_mhz=bandwidth,
    )
    if (top_hpa := air.pressure_hpa[-1]) > _HIGH_ENOUGH_HPA:
        complain(
            f"warning: {sounding} ends at {top_hpa:g} hPa, and the air above is left out, so TB is too low; "
            f"extend it to {_HIGH_ENOUGH_HPA} hPa or less"
        )
    tb_k, opacity_np, tmr_k = sky.tb_k[0].tolist(), sky.opacity_np[0].tolist(), sky.tmr_k[0].tolist()
    if as_json:
        result = {
            "model": sky.model,
            "elevation_deg": elevation,
            "frequencies_ghz": frequencies,
            "tb_k": tb_k,
            "opacity_np": opacity_np,
            "tmr_k": tmr_k,
            "iwv_kg_m2": air.iwv_kg_m2,
            "lwp_g_m2": air.lwp_g_m2,
            "spherical": spherical,
            "beam_width_deg": beam_width,
            "bandwidth_mhz": bandwidth,
        }
        click.echo(json.dumps(result))
        return
    click.echo(
        f"Simulated with {sky.model} at elevation {elevation:g}: "
        f"IWV {air.iwv_kg_m2:.2f} kg/m2, LWP {air.lwp_g_m2:.0f} g/m2"
    )
    click.echo(f"{'GHz':>8}{'TB/K':>10}{'opacity/Np':>13}{'Tmr/K':>10}")
    for row in zip(frequencies, tb_k, opacity_np, tmr_k, strict=True):
        click.echo("{:8.3f}{:10.3f}{:13.5f}{:10.2f}".format(*row))
