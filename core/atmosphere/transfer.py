"""Emission and absorption along rays through layers, in Planck radiance and without scattering."""

import math

import numpy as np

from skydip.core.atmosphere.column import Floats
from skydip.core.atmosphere.compiled import inlined, kernel

COSMIC_BACKGROUND_K = 2.728
_H_OVER_K = 0.04799243  # K/GHz
_SLICE_K = 0.2


@inlined
def _exponential_mean(below: float, above: float) -> float:
    """The mean of a quantity that changes exponentially from one value to the other."""
    mean = (below + above) / 2
    if below <= 0 or above <= 0:
        return mean
    r2 = ((above - below) / (above + below)) ** 2
    if r2 < 0.2:
        # mean × r / atanh(r), by a Padé approximant good to 1e-7: quicker than the logarithm, and never 0/0.
        return mean * (1155 - r2 * (1575 - r2 * (525 - 25 * r2))) / (1155 - r2 * (1190 - r2 * 231))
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


@inlined
def _emissivity(tau: float) -> float:
    """1 - exp(-τ) within 1e-10, by a series for τ/64 and six doublings, because that can be vectorised."""
    y = min(tau, 40.0) / 64
    tail = 1 / 24 - y * (1 / 120 - y * (1 / 720 - y * (1 / 5040 - y * (1 / 40320))))
    y *= 1 - y * (1 / 2 - y * (1 / 6 - y * tail))
    for _ in range(6):
        y *= 2 - y
    return y


@inlined
def _far_share(tau: float, emissivity: float, slices: float) -> float:
    """The part of a layer's emissivity that radiates at the temperature of its far level.

    The customary source (B1 + B2 e^-τ) / (1 + e^-τ) errs by up to a quarter of the layer's temperature step,
    which is kelvins on a coarse sounding. So it is applied to n equal slices of at most 0.2 K, and they sum
    to (1 - e^-τ) / (n sinh(τ/n)) - e^-τ. For many slices that is a source linear in opacity.
    """
    one = _emissivity(tau / slices)
    return emissivity * 2 * (1 - one) / (slices * one * (2 - one)) - (1 - emissivity)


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
    source, slices = np.empty(layers + 1), np.empty(layers)
    tau, emissivity, far = np.empty(layers), np.empty(layers), np.empty(layers)
    for i in range(layers):
        slices[i] = max(abs(temperature_k[i + 1] - temperature_k[i]) / _SLICE_K, 1.0)
    for j in range(frequencies_ghz.size):
        quantum_k = _H_OVER_K * frequencies_ghz[j]
        background = 1 / math.expm1(quantum_k / COSMIC_BACKGROUND_K)
        for i in range(layers + 1):
            # 1/(exp(x) - 1) by its series, within 1e-8 up to 1000 GHz and down to 100 K.
            x = quantum_k / temperature_k[i]
            source[i] = 1 / x - 1 / 2 + x * (1 / 12 + x * x * (-1 / 720 + x * x * (1 / 30240)))
        for ray in range(rays):
            for i in range(layers):
                tau[i] = max(absorption_np_km[j, i] * paths_km[ray, i], 1e-30)  # a vacuum would give 0/0
                emissivity[i] = _emissivity(tau[i])
            for i in range(layers):
                far[i] = _far_share(tau[i], emissivity[i], slices[i])
            emitted, transmitted, depth = 0.0, 1.0, 0.0
            for i in range(layers):
                depth += tau[i]
                if transmitted > 1e-12:
                    emitted += transmitted * (source[i] * (emissivity[i] - far[i]) + source[i + 1] * far[i])
                    transmitted *= 1 - emissivity[i]
            tb[ray, j] = quantum_k / math.log1p(1 / (emitted + background * transmitted))
            tmr[ray, j] = quantum_k / math.log1p((1 - transmitted) / emitted)
            opacity[ray, j] = depth
    return tb, opacity, tmr
