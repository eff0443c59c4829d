"""What a real channel averages over: directions within its beam, and frequencies within its band."""

import math

import numpy as np

from skydip.core.atmosphere.column import Floats

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(16)
_FALL = 4 * math.log(2)  # gain = exp(-_FALL x²), with x in half-power widths
_BEAM_AREA = math.sqrt(math.pi / _FALL) * math.erf(math.sqrt(_FALL))
_BAND_STEP_MHZ = 10.0


def beam_rays(elevations_deg: Floats, width_deg: float) -> tuple[Floats, Floats]:
    """Elevations and weights, shaped (elevations, rays), of a Gaussian beam out to one width either side.

    Maschwitz (2013), equation 5.9, by Gauss-Legendre quadrature. Only the part above the horizon gets rays,
    so the weights fall short of 1 by the share that meets the ground.
    """
    axis = elevations_deg[:, None]
    if width_deg == 0:
        return axis, np.ones_like(axis)
    lowest = -np.minimum(axis, width_deg) / width_deg
    half_span = (1 - lowest) / 2
    offsets = lowest + half_span * (_NODES + 1)
    weights = half_span * _NODE_WEIGHTS * np.exp(-_FALL * offsets**2) / _BEAM_AREA
    return axis + width_deg * offsets, weights


def band_frequencies_ghz(centre_ghz: float, width_mhz: float) -> Floats:
    """Equally weighted samples of a rectangular band-pass: Maschwitz (2013), equation 5.1."""
    count = max(math.ceil(width_mhz / _BAND_STEP_MHZ), 5) if width_mhz > 0 else 1
    return centre_ghz + width_mhz / 1000 * ((np.arange(count, dtype=np.float64) + 0.5) / count - 0.5)
