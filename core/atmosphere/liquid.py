"""Absorption by cloud droplets, which are small enough against the wavelength not to scatter."""

import cmath
import math

import numpy as np

from skydip.core.atmosphere.column import Floats
from skydip.core.atmosphere.compiled import kernel
from skydip.core.atmosphere.models import Model


def liquid_np_km(liquid_g_m3: Floats, temperature_k: Floats, frequencies_ghz: Floats, model: Model) -> Floats:
    """Rayleigh absorption, shaped (frequencies, levels)."""
    return _rayleigh(liquid_g_m3, temperature_k, frequencies_ghz, model == "R98")


@kernel
def _rayleigh(liquid: Floats, t: Floats, frequencies: Floats, r98: bool) -> Floats:
    absorption = np.zeros((frequencies.size, t.size))
    for i in range(t.size):
        if liquid[i] > 0:
            # No droplet stays liquid below this, and the fits turn unphysical not far under it.
            droplet_k = max(t[i], 233.15)
            for j in range(frequencies.size):
                f = frequencies[j]
                epsilon = _permittivity_r98(f, droplet_k) if r98 else _permittivity_r20(f, droplet_k)
                absorption[j, i] = -0.06286 * f * liquid[i] * ((epsilon - 1) / (epsilon + 2)).imag
    return absorption


@kernel
def _permittivity_r98(f: float, t: float) -> complex:
    """Two Debye relaxations."""
    x = 1 - 300 / t
    static = 77.66 - 103.3 * x
    between = 0.0671 * static
    relaxation_ghz = 20.2 + 146.4 * x + 316 * x**2
    slow = (static - between) / complex(1, f / relaxation_ghz)
    fast = (between - 3.52) / complex(1, f / (39.8 * relaxation_ghz))
    return slow + fast + 3.52


@kernel
def _permittivity_r20(f: float, t: float) -> complex:
    """One Debye relaxation, and a band of resonances spread between two complex frequencies."""
    theta, c, z = 300 / t, t - 273.15, complex(0, f)
    static: float = (
        -43.7527 * theta**0.05 + 299.504 * theta**1.47 - 399.364 * theta**2.11 + 221.327 * theta**2.31
    )
    relaxation_ghz = 1164.023 * math.exp(-651.4728 / (c + 133.07))
    debye = 80.69715 * math.exp(-c / 226.45) * z / (relaxation_ghz + z)
    low = complex(-0.75, 1) * (10.46012 + 0.1454962 * c + 0.063267156 * c**2 + 0.00093786645 * c**3)
    high = complex(-4500, 2000)
    span = cmath.log(high / low)
    band = cmath.log((z - high) / (z - low)) / span
    mirror = cmath.log((z - high.conjugate()) / (z - low.conjugate())) / span.conjugate()
    return static - debye + 4.008724 * math.exp(-c / 103.05) * ((band + mirror) / 2 - 1)
