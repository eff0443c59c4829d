"""Emission and absorption along rays through layers, in Planck radiance and without scattering."""

import math

import numpy as np

from skydip.core.atmosphere.column import Floats
from skydip.core.atmosphere.compiled import kernel

COSMIC_BACKGROUND_K = 2.728
_H_OVER_K = 0.04799243  # K/GHz
_SLICE_K = 0.2


@kernel
def _exponential_mean(below: float, above: float) -> float:
    """The mean of a quantity that changes exponentially from one value to the other."""
    if below <= 0 or above <= 0 or abs(above - below) < 1e-6 * below:
        return (below + above) / 2
    return (above - below) / math.log(above / below)


@kernel
def layer_means(dry: Floats, vapour: Floats) -> Floats:
    """Absorption of each layer from that at its levels. Each gas thins with a scale height of its own."""
    frequencies, levels = dry.shape
    means = np.empty((frequencies, levels - 1))
    for j in range(frequencies):
        for i in range(levels - 1):
            means[j, i] = _exponential_mean(dry[j, i], dry[j, i + 1])
            means[j, i] += _exponential_mean(vapour[j, i], vapour[j, i + 1])
    return means


@kernel
def _far_share(tau: float, through: float, step_k: float) -> float:
    """The part of a layer's emissivity that radiates at the temperature of its far level.

    The customary source (B1 + B2 e^-τ) / (1 + e^-τ) errs by up to a quarter of the layer's temperature step,
    which is kelvins on a coarse sounding. So it is applied to n equal slices of at most 0.2 K, and they sum
    to (1 - e^-τ) / (n sinh(τ/n)) - e^-τ. For many slices that is a source linear in opacity.
    """
    if tau < 1e-5:
        return tau / 2
    x = tau * _SLICE_K / max(step_k, _SLICE_K)
    stretch = 1 + x * x * (1 / 6) if x < 0.03 else math.sinh(x) / x
    return (1 - through) / (tau * stretch) - through


@kernel
def downwelling(
    absorption_np_km: Floats, paths_km: Floats, temperature_k: Floats, frequencies_ghz: Floats
) -> tuple[Floats, Floats, Floats]:
    """Brightness temperature, opacity and mean radiating temperature, each shaped (rays, frequencies).

    Absorption is shaped (frequencies, layers), and paths (rays, layers).
    """
    rays, layers = paths_km.shape
    shape = rays, frequencies_ghz.size
    tb, opacity, tmr = np.empty(shape), np.empty(shape), np.empty(shape)
    source = np.empty(layers + 1)
    for j in range(frequencies_ghz.size):
        quantum_k = _H_OVER_K * frequencies_ghz[j]
        background = 1 / math.expm1(quantum_k / COSMIC_BACKGROUND_K)
        for i in range(layers + 1):
            # 1/(exp(x) - 1) by its series, within 1e-8 up to 1000 GHz and down to 100 K.
            x = quantum_k / temperature_k[i]
            source[i] = 1 / x - 1 / 2 + x * (1 / 12 + x * x * (-1 / 720 + x * x * (1 / 30240)))
        for ray in range(rays):
            emitted, transmitted, depth = 0.0, 1.0, 0.0
            for i in range(layers):
                tau = absorption_np_km[j, i] * paths_km[ray, i]
                depth += tau
                if transmitted > 1e-12:
                    through = math.exp(-tau)
                    far = _far_share(tau, through, abs(temperature_k[i + 1] - temperature_k[i]))
                    emitted += transmitted * (source[i] * (1 - through - far) + source[i + 1] * far)
                    transmitted *= through
            tb[ray, j] = quantum_k / math.log1p(1 / (emitted + background * transmitted))
            tmr[ray, j] = quantum_k / math.log1p((1 - transmitted) / emitted)
            opacity[ray, j] = depth
    return tb, opacity, tmr
