"""Checks on each channel's level, noise and steadiness, and on the radome, from recent samples."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skydip.core.atmosphere.sun import separation_deg, sun_direction
from skydip.core.doctor.verdicts import judged, unchecked
from skydip.core.link.views import Check
from skydip.core.profile.schema import ChannelSpec
from skydip.core.series import Brightness, Floats, Weather
from skydip.core.station.situation import Situation
from skydip.core.terms import Direction

ENOUGH_SAMPLES = 20
FEWEST_SAMPLES = 8
NOISE_FACTOR = 10  # healthy units reach 7.6 times the radiometer equation's floor for one second
LEVEL_TOLERANCE_K = 12  # real V-band channels carry biases of up to 7 K against any model
WET_OPACITY_NP = 0.04  # dry radomes reach 0.027, and one just after rain 0.18
_SPIKE_K, _SPIKE_SIGMAS, _SPIKES_ALLOWED = 1.5, 10, 1
_WINDOW_S = 600
_LOWEST_MODELLED_DEG = 25


def steady_samples(situation: Situation) -> Brightness | None:
    """Those of the last minutes that point where the newest one does. Of a live source, no stale ones."""
    series = situation.history.latest(Brightness)
    if series is None or (situation.status is not None and situation.is_stale(series.time_s[-1])):
        return None
    recent = series.between(series.time_s[-1] - _WINDOW_S, np.inf)
    same = [np.abs(angles - angles[-1]) < 0.3 for angles in (recent.elevation_deg, recent.azimuth_deg)]
    return recent[same[0] & same[1]]


def checks(situation: Situation) -> list[Check]:
    samples = steady_samples(situation)
    if samples is None or len(samples) < FEWEST_SAMPLES:
        why = "too few recent samples in one direction"
        return [unchecked("Channels", why), unchecked("Radome", why)]
    specs = situation.profile.specs_for([channel.frequency_ghz for channel in samples.channels])
    level_k = _median(samples.tb_k[-ENOUGH_SAMPLES:])
    expected_k, radome = _against_the_model(situation, samples, level_k)
    # Second differences take out what the sky does, and their median takes out spikes.
    noise_k = _median(np.abs(np.diff(samples.tb_k, 2, axis=0))) / (0.6745 * np.sqrt(6))
    # Frequent spikes spoil half the second differences, but fewer of the first.
    calm_k = _median(np.abs(np.diff(samples.tb_k, axis=0))) / (0.6745 * np.sqrt(2))
    spikes = _spikes(samples.tb_k, np.fmin(noise_k, calm_k))
    limits, raining = situation.profile.limits.tb_k, bool(samples.rain.any())
    return [
        *(
            _channel(f"{channel.label} GHz", spec, limits, raining, *figures)
            for channel, spec, *figures in zip(
                samples.channels, specs, level_k, expected_k, noise_k, spikes, strict=True
            )
        ),
        radome,
    ]


def _median(values: Floats) -> Floats:
    """Per channel, of the values that are there. NaN if most are missing."""
    present = np.isfinite(values).mean(axis=0) >= 0.5
    return np.where(present, np.nanmedian(np.where(present, values, 0), axis=0), np.nan)


def _channel(
    name: str,
    spec: ChannelSpec | None,
    limits: tuple[float, float],
    raining: bool,
    level_k: float,
    expected_k: float,
    noise_k: float,
    spikes: int,
) -> Check:
    if np.isnan(level_k):
        return judged(name, False, "dead: it gives no reading", "Have the receiver checked.")
    figure = f"{level_k:.1f} K" + ("" if np.isnan(expected_k) else f" (model {expected_k:.1f})")
    figure += f", noise {noise_k:.2f} K"
    floor_k = (
        np.nan if spec is None else (spec.receiver_noise_k + level_k) / np.sqrt(spec.bandwidth_mhz * 1e6)
    )
    figure += "" if spec is None else f" (floor {floor_k:.2f})"
    faults = (
        (noise_k == 0, "stuck", "Restart the instrument, or have it checked."),
        (
            spikes > _SPIKES_ALLOWED and not raining,
            f"{spikes} spikes",
            "Interference: look for a transmitter.",
        ),
        (not limits[0] <= level_k <= limits[1], "impossible level", "Recalibrate."),
        (
            abs(level_k - expected_k) > LEVEL_TOLERANCE_K,
            "wrong level",
            "Look for interference, then recalibrate.",
        ),
        (
            noise_k > NOISE_FACTOR * floor_k and not raining,
            "noisy",
            "If the sky is calm, have the receiver checked.",
        ),
    )
    for found, fault, advice in faults:
        if found:
            return judged(name, False, f"{fault}: {figure}", advice)
    if np.isnan(noise_k):
        return unchecked(name, f"{level_k:.1f} K; too many readings are missing to tell its noise")
    if raining or spec is None:
        return unchecked(name, f"{figure}; {'it rains' if raining else 'the profile lacks this channel'}")
    return judged(name, True, figure)


def _spikes(tb_k: Floats, noise_k: Floats) -> list[int]:
    """Per channel, the samples that leap from their neighbours. Cloud moves several channels at once."""
    leap_k = np.abs(tb_k[2:-2] - np.median(sliding_window_view(tb_k, 5, axis=0), axis=-1))
    leaping = leap_k > np.maximum(_SPIKE_K, _SPIKE_SIGMAS * noise_k)
    company = (leap_k[:, None, :] > leap_k[:, :, None] / 3).sum(axis=2) - 1
    counts: list[int] = (leaping & (company < min(2, max(tb_k.shape[1] - 1, 1)))).sum(axis=0).tolist()
    return counts


def _against_the_model(situation: Situation, samples: Brightness, level_k: Floats) -> tuple[Floats, Check]:
    from skydip.core.doctor.sky_fit import fit_sky

    nothing, weather = np.full(len(level_k), np.nan), situation.history.latest(Weather)
    elevation_deg = float(samples.elevation_deg[-1])
    if samples.rain[-ENOUGH_SAMPLES:].any():
        return nothing, unchecked("Radome", "it rains")
    if not elevation_deg >= _LOWEST_MODELLED_DEG:
        return nothing, unchecked("Radome", f"needs an elevation of {_LOWEST_MODELLED_DEG}° or more")
    if position := situation.position():
        beam = Direction(elevation_deg, float(samples.azimuth_deg[-1]))
        sun = sun_direction(samples.time_s[-1], position)
        if separation_deg(beam, sun) < situation.profile.positioner.sun_keep_out_deg:
            return nothing, unchecked("Radome", "the sun is in the beam")
    if weather is None or not (
        weather := weather.between(samples.time_s[-1] - _WINDOW_S, samples.time_s[-1] + 5)
    ):
        return nothing, unchecked("Radome", "needs surface weather")
    fit = fit_sky(
        [channel.frequency_ghz for channel in samples.channels], level_k, elevation_deg, weather[-1:]
    )
    if fit is None:
        return nothing, unchecked("Radome", "needs K-band and V-band channels, and sound surface weather")
    dry = fit.film_np <= WET_OPACITY_NP
    figure = f"{'dry' if dry else 'wet'}: it absorbs {max(fit.film_np, 0):.3f} Np (limit {WET_OPACITY_NP:g})"
    return fit.tb_k, judged(
        "Radome", dry, figure, "Dry it, check the blower, and replace it if it stays wet."
    )
