"""Finding north by scanning across the sun (guide §4.23)."""

import contextlib
import math

import numpy as np

from skydip.core.atmosphere.sun import sun_direction, turn_deg
from skydip.core.control.motion import Motion, Procedure
from skydip.core.errors import RefusedError, SkydipError
from skydip.core.series import Brightness, Floats
from skydip.core.station.situation import Situation
from skydip.core.terms import Direction

SUN_ELEVATIONS_DEG = (8, 70)  # the ground is in the beam below, and azimuth means little above
SPANS_DEG = (10, 120)
_USUAL_BEAM_DEG = 2.0
_FWHM_PER_SIGMA = math.sqrt(8 * math.log(2))


def find_north(situation: Situation, motion: Motion, span_deg: float) -> Procedure[float]:
    """The true azimuth of the instrument's zero. Ends where it began, even if the scan fails."""
    profile, position, start = situation.profile, situation.position(), motion.standby().direction
    if position is None:
        raise RefusedError("the sun cannot be found without a GPS fix or the site's position in the profile")
    if not profile.positioner.azimuth.fitted:
        raise RefusedError("this instrument has no azimuth axis")
    if not SPANS_DEG[0] <= span_deg <= SPANS_DEG[1]:
        raise RefusedError(f"the scan must span {SPANS_DEG[0]}° to {SPANS_DEG[1]}°")
    height = sun_direction(situation.now(), position).elevation_deg
    if not SUN_ELEVATIONS_DEG[0] <= height <= SUN_ELEVATIONS_DEG[1]:
        raise RefusedError(
            "the sun is at {:.0f}°: align when it is {}° to {}° high".format(height, *SUN_ELEVATIONS_DEG)
        )
    try:
        seen_deg, tb_k, beam_deg = yield from _scan(situation, motion, position, span_deg)
    except SkydipError:
        yield from _return(motion, start)
        raise
    yield from _return(motion, start)
    peak_deg = fit_peak(seen_deg, tb_k, beam_deg)
    return round(turn_deg(0, profile.positioner.azimuth.offset_deg - peak_deg), 2)


def _scan(
    situation: Situation, motion: Motion, position: tuple[float, float], span_deg: float
) -> Procedure[tuple[Floats, Floats, float]]:
    """Each sample's azimuth from the sun's, the clearest channel's brightness, and its width in azimuth."""

    def look(offset_deg: float, progress: str) -> Procedure[Brightness]:
        sun = sun_direction(situation.now(), position)
        for _ in motion.move(sun.elevation_deg, (sun.azimuth_deg + offset_deg) % 360, lift_sun=True):
            yield progress
        return (yield from motion.sample(progress))[:1]

    first = yield from look(-span_deg / 2, "Sun scan: going to its start.")
    clearest = int(np.nan_to_num(first.tb_k[0], nan=np.inf).argmin())
    spec = situation.profile.specs_for([channel.frequency_ghz for channel in first.channels])[clearest]
    beam_deg = spec.beam_width_deg if spec else _USUAL_BEAM_DEG
    beam_deg /= math.cos(math.radians(sun_direction(situation.now(), position).elevation_deg))
    offsets = np.linspace(-span_deg / 2, span_deg / 2, max(math.ceil(span_deg / (beam_deg / 2)), 12) + 1)
    samples = [first]
    for number, offset in enumerate(offsets[1:], 2):
        samples.append((yield from look(offset, f"Sun scan: point {number} of {len(offsets)}.")))
    seen_deg = [
        turn_deg(sun_direction(sample.time_s[0] - 0.5, position).azimuth_deg, float(sample.azimuth_deg[0]))
        for sample in samples
    ]
    return np.array(seen_deg), np.array([sample.tb_k[0, clearest] for sample in samples]), beam_deg


def _return(motion: Motion, start: Direction) -> Procedure[None]:
    with contextlib.suppress(SkydipError):  # the result, or the first failure, is what matters
        yield from motion.move(start.elevation_deg, start.azimuth_deg, lift_sun=True)


def fit_peak(offset_deg: Floats, tb_k: Floats, width_deg: float) -> float:
    """The centre of the Gaussian, of known width and on a sloping sky, that fits best."""
    known = np.isfinite(tb_k)
    offset_deg, tb_k = offset_deg[known], tb_k[known]
    if len(tb_k) < 8:
        raise SkydipError("the sun was not found: there were too few readings")
    centres = np.arange(offset_deg.min(), offset_deg.max(), 0.02)
    beams = np.exp(-0.5 * ((offset_deg - centres[:, None]) * _FWHM_PER_SIGMA / width_deg) ** 2)
    terms = np.stack(np.broadcast_arrays(beams, 1.0, offset_deg), axis=-1)
    weights = np.linalg.pinv(terms) @ tb_k
    misfit_k = np.std(np.einsum("cnt,ct->cn", terms, weights) - tb_k, axis=1)
    best = int(misfit_k.argmin())
    if weights[best, 0] < max(3, 8 * misfit_k[best]):
        raise SkydipError("the sun was not found: scan wider, or wait for a clearer sky")
    if min(centres[best] - offset_deg.min(), offset_deg.max() - centres[best]) < width_deg / 2:
        raise SkydipError("the sun is at the edge of the scan: scan wider")
    return float(centres[best])


def in_words(zero_deg: float, assumed_deg: float) -> str:
    error = turn_deg(assumed_deg, zero_deg)
    where = (
        f"The instrument's zero points {abs(zero_deg):.1f}° {'east' if zero_deg >= 0 else 'west'} of north"
    )
    return f"{where}, {abs(error):.1f}° from what the profile says." if assumed_deg else f"{where}."
