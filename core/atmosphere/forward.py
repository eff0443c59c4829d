"""The forward model: what a radiometer at the bottom of an atmosphere sees."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from skydip.core.atmosphere.column import Atmosphere, Floats
from skydip.core.atmosphere.gases import dry_air_np_km, water_vapour_np_km
from skydip.core.atmosphere.liquid import liquid_np_km
from skydip.core.atmosphere.models import Model, model_named
from skydip.core.atmosphere.paths import flat_paths_km, spherical_paths_km
from skydip.core.atmosphere.response import band_frequencies_ghz, beam_rays
from skydip.core.atmosphere.transfer import downwelling, layer_means
from skydip.core.errors import SkydipError

LOWEST_GHZ, HIGHEST_GHZ = 0.1, 1000.0
WIDEST_BEAM_DEG = 45.0
WIDEST_BAND_MHZ = 10_000.0
_LOWEST_FLAT_DEG = 0.001


@dataclass(frozen=True, eq=False)
class Sky:
    """Arrays shaped (elevations, frequencies). Temperatures are Planck; opacity is along the path."""

    tb_k: Floats
    opacity_np: Floats
    tmr_k: Floats
    model: Model


def simulate(
    atmosphere: Atmosphere,
    frequencies_ghz: ArrayLike,
    elevations_deg: ArrayLike = (90,),
    *,
    model: str = "R20",
    spherical: bool = False,
    beam_width_deg: ArrayLike | None = None,
    bandwidth_mhz: ArrayLike | None = None,
) -> Sky:
    """The sky at every elevation, from one pass over the absorption.

    Elevations run from horizon to horizon, 0 to 180; the horizon itself needs `spherical`. The half-power
    beam width and the bandwidth are each one value or one per frequency, where 0 means ideal.
    """
    chosen = model_named(model)
    frequencies = _numbers(frequencies_ghz, "frequency", LOWEST_GHZ, HIGHEST_GHZ, "GHz")
    elevations = _folded(elevations_deg, spherical)
    paths = _paths_km(atmosphere, elevations, spherical)
    if spherical and (trapped := np.isnan(paths).any(axis=1)).any():
        raise SkydipError(
            f"a duct bends the ray at {elevations[trapped].max():g} degrees back to the ground: "
            "choose a higher elevation"
        )
    if beam_width_deg is None and bandwidth_mhz is None:
        return Sky(*_pencils(atmosphere, frequencies, paths, chosen), chosen)

    beam_widths = _per_channel(beam_width_deg, frequencies.size, "beam width", WIDEST_BEAM_DEG, "degrees")
    bandwidths = _per_channel(bandwidth_mhz, frequencies.size, "bandwidth", WIDEST_BAND_MHZ, "MHz")
    beams = {width: _beam(atmosphere, elevations, width, spherical) for width in set(beam_widths)}
    channels = [
        _channel(atmosphere, _band(centre, bandwidth), *beams[width], chosen)
        for centre, bandwidth, width in zip(frequencies.tolist(), bandwidths, beam_widths, strict=True)
    ]
    tb, opacity, tmr = np.stack(channels, axis=-1)
    return Sky(tb, opacity, tmr, chosen)


def _pencils(
    air: Atmosphere, frequencies: Floats, paths: Floats, model: Model
) -> tuple[Floats, Floats, Floats]:
    """TB, opacity and mean radiating temperature of single rays at single frequencies."""
    layers = layer_means(dry_air_np_km(air, frequencies, model), water_vapour_np_km(air, frequencies, model))
    if air.liquid_g_m3 is not None:
        # Linear across a layer: a cloud's edge is zero, which no exponential reaches.
        cloud = liquid_np_km(air.liquid_g_m3, air.temperature_k, frequencies, model)
        layers += (cloud[:, :-1] + cloud[:, 1:]) / 2
    return downwelling(layers, paths, air.temperature_k, frequencies)


def _paths_km(air: Atmosphere, elevations: Floats, spherical: bool) -> Floats:
    return spherical_paths_km(air, elevations) if spherical else flat_paths_km(air, elevations)


def _beam(air: Atmosphere, elevations: Floats, width_deg: float, spherical: bool) -> tuple[Floats, Floats]:
    """The paths of all rays, and their weights by elevation. A ducted ray counts as meeting the ground."""
    rays, weights = beam_rays(elevations, width_deg)
    paths = _paths_km(air, rays.ravel(), spherical)
    trapped = np.isnan(paths).any(axis=1)
    paths[trapped] = paths[~trapped][0]  # any finite path will do for a ray without weight
    return paths, np.where(trapped.reshape(weights.shape), 0.0, weights)


def _channel(air: Atmosphere, band: Floats, paths: Floats, beam_weights: Floats, model: Model) -> Floats:
    """TB, opacity and mean radiating temperature of one channel, shaped (3, elevations).

    Transmission is averaged, not opacity, and Tmr is weighted by emissivity, so that the three still satisfy
    the transfer equation. The ground is black, at the temperature of the lowest level.
    """
    elevations = len(beam_weights)
    tb, tau, tmr = (values.reshape(elevations, -1) for values in _pencils(air, band, paths, model))
    weights = np.repeat(beam_weights / band.size, band.size, axis=1)
    ground = 1 - weights.sum(axis=1)
    ground_k = ground * air.temperature_k[0]

    # Taking out the least opacity keeps the sum from underflowing in an opaque channel.
    tau = np.where(weights > 0, tau, np.inf)
    least = tau.min(axis=1)
    opacity = least - np.log((weights * np.exp(least[:, None] - tau)).sum(axis=1))
    emissivity = weights * -np.expm1(-tau)
    mean_tmr = ((emissivity * tmr).sum(axis=1) + ground_k) / (emissivity.sum(axis=1) + ground)
    return np.array([(weights * tb).sum(axis=1) + ground_k, opacity, mean_tmr])


def _band(centre_ghz: float, width_mhz: float) -> Floats:
    if not LOWEST_GHZ + width_mhz / 2000 <= centre_ghz <= HIGHEST_GHZ - width_mhz / 2000:
        raise SkydipError(
            f"a band of {width_mhz:g} MHz around {centre_ghz:g} GHz reaches outside "
            f"{LOWEST_GHZ:g} to {HIGHEST_GHZ:g} GHz: narrow it"
        )
    return band_frequencies_ghz(centre_ghz, width_mhz)


def _numbers(given: ArrayLike, label: str, low: float, high: float, unit: str) -> Floats:
    values = np.array(given, dtype=np.float64, ndmin=1)
    if values.ndim != 1 or not values.size:
        raise SkydipError(f"give one {label}, or a flat list of them")
    # For a handful of values, plain Python is several times quicker than NumPy's reductions.
    for value in values.tolist():
        if not low <= value <= high:
            raise SkydipError(f"{label} {value:g} is outside {low:g} to {high:g} {unit}")
    return values


def _folded(elevations_deg: ArrayLike, spherical: bool) -> Floats:
    """Angles above the nearer horizon: the layers look the same on both sides of the zenith."""
    given = _numbers(elevations_deg, "elevation", 0, 180, "degrees")
    folded: Floats = np.minimum(given, 180 - given)
    if not spherical and min(folded.tolist()) < _LOWEST_FLAT_DEG:
        raise SkydipError(
            f"elevation {given[folded.argmin()]:g} is on the horizon, where a flat atmosphere has no end: "
            "use spherical paths"
        )
    return folded


def _per_channel(given: ArrayLike | None, channels: int, label: str, high: float, unit: str) -> list[float]:
    values: list[float] = _numbers(0 if given is None else given, label, 0, high, unit).tolist()
    if len(values) not in (1, channels):
        raise SkydipError(f"{len(values)} {label}s do not match the frequencies: give one, or one for each")
    return values * channels if len(values) == 1 else values
