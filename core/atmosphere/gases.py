"""Absorption by water vapour, oxygen and nitrogen, after P. W. Rosenkranz's models of 1998 and 2020.

Results are in Np/km, shaped (frequencies, levels). Every inner loop runs over levels, with no branch and no
library call, so that it compiles to vector instructions. For that the loops also touch few arrays each, or
the compiler gives up proving that they do not overlap, and the top level repeats to fill the last vector.
"""

import math

import numpy as np

from skydip.core.atmosphere import lines
from skydip.core.atmosphere.column import VAPOUR_G_K_PER_M3_HPA, Atmosphere, Floats
from skydip.core.atmosphere.compiled import inlined, kernel
from skydip.core.atmosphere.models import Model

_CUTOFF_GHZ = 750.0
_LANES = 8


def _table(rows: tuple[tuple[float, ...], ...], width: int) -> Floats:
    """Terms that the older model lacks are zero."""
    return np.array([row + (0,) * (width - len(row)) for row in rows], dtype=np.float64)


_WATER = {"R98": _table(lines.WATER_R98, 13), "R20": _table(lines.WATER_R20, 13)}
_OXYGEN = {"R98": _table(lines.OXYGEN_R98, 10), "R20": _table(lines.OXYGEN_R20, 10)}


def water_vapour_np_km(air: Atmosphere, frequencies_ghz: Floats, model: Model) -> Floats:
    """The lines and the continuum."""
    state = air.pressure_hpa, air.temperature_k, air.vapour_pressure_hpa
    return _water_vapour(*state, frequencies_ghz, _WATER[model], model == "R98")


def dry_air_np_km(air: Atmosphere, frequencies_ghz: Floats, model: Model) -> Floats:
    """Oxygen, and collision-induced absorption by nitrogen."""
    state = air.pressure_hpa, air.temperature_k, air.vapour_pressure_hpa
    return _dry_air(*state, frequencies_ghz, _OXYGEN[model], model == "R98")


@inlined
def _exp(x: float) -> float:
    """exp(x) as exp(x/64) to the 64th, within 1e-8 for |x| < 20, which covers air from 100 to 400 K.

    The library's exp cannot be vectorised, and would take longer than all the line shapes together.
    """
    y = x / 64
    tail = 1 / 24 + y * (1 / 120 + y * (1 / 720 + y * (1 / 5040 + y * (1 / 40320))))
    y = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * tail)))
    for _ in range(6):
        y *= y
    return y


@kernel
def _padded(values: Floats) -> Floats:
    padded = np.empty(-(-values.size // _LANES) * _LANES)
    for i in range(padded.size):
        padded[i] = values[min(i, values.size - 1)]
    return padded


@kernel
def _water_vapour(p: Floats, t: Floats, e: Floats, frequencies: Floats, table: Floats, r98: bool) -> Floats:
    """Van Vleck-Weisskopf lines, cut off and lowered to zero at 750 GHz from their centres."""
    reference_k, molecules = (300.0, 3.335e16) if r98 else (296.0, 3.344e16)
    foreign, own = (5.43e-10, 1.8e-8) if r98 else (5.954e-10, 1.42e-8)
    result = np.empty((frequencies.size, p.size))
    p, t, e = _padded(p), _padded(t), _padded(e)
    levels = p.size
    dry, ratio, log_ratio = np.empty(levels), np.empty(levels), np.empty(levels)
    amount, continuum = np.empty(levels), np.empty(levels)
    for i in range(levels):
        theta = 300 / t[i]
        dry[i] = p[i] - e[i]
        ratio[i] = reference_k / t[i]
        log_ratio[i] = math.log(ratio[i])
        density = VAPOUR_G_K_PER_M3_HPA * e[i] / t[i]
        amount[i] = 1e-4 / math.pi * molecules * density * ratio[i] ** 2 * math.sqrt(ratio[i])
        continuum[i] = (foreign * dry[i] * theta**3 + own * e[i] * theta**7 * math.sqrt(theta)) * e[i]

    total = np.zeros((frequencies.size, levels))
    width, centre, strength, floor = np.empty(levels), np.empty(levels), np.empty(levels), np.empty(levels)
    for k in range(len(table)):
        f0, s, b, w_air, x_air, w_self, x_self, d_air, xd_air, d_self, xd_self, a_air, a_self = table[k]
        for i in range(levels):
            ln = log_ratio[i]
            width[i] = 1e-3 * (w_air * dry[i] * _exp(x_air * ln) + w_self * e[i] * _exp(x_self * ln))
        for i in range(levels):
            ln = log_ratio[i]
            by_air = d_air * dry[i] * (1 - a_air * ln) * _exp(xd_air * ln)
            by_vapour = d_self * e[i] * (1 - a_self * ln) * _exp(xd_self * ln)
            centre[i] = f0 + 1e-3 * (by_air + by_vapour)
        for i in range(levels):
            strength[i] = s / f0**2 * amount[i] * width[i] * _exp(b * (1 - ratio[i]))
        for i in range(levels):
            floor[i] = 1 / (_CUTOFF_GHZ**2 + width[i] ** 2)
        for j in range(frequencies.size):
            f = frequencies[j]
            for i in range(levels):
                near = (f - centre[i]) ** 2 + width[i] ** 2
                far = (f + centre[i]) ** 2 + width[i] ** 2
                both = 1 / (near * far)  # one division serves both halves of the shape
                # Beyond the cut-off a half is below the floor, so the clamp is the cut-off.
                shape = max(far * both - floor[i], 0.0) + max(near * both - floor[i], 0.0)
                total[j, i] += strength[i] * shape

    for j in range(frequencies.size):
        for i in range(result.shape[1]):
            result[j, i] = (total[j, i] + continuum[i]) * frequencies[j] ** 2
    return result


@kernel
def _dry_air(p: Floats, t: Floats, e: Floats, frequencies: Floats, table: Floats, r98: bool) -> Floats:
    """Oxygen lines with mixing (first-order in R98, second-order in R20), its Debye band, and nitrogen."""
    scale, debye = (5.034e11 / math.pi, 1.6e-17) if r98 else (1.004 * 1.6097e11, 1.584e-17)
    result = np.empty((frequencies.size, p.size))
    p, t, e = _padded(p), _padded(t), _padded(e)
    levels = p.size
    cold, broadening, mixing = np.empty(levels), np.empty(levels), np.empty(levels)
    linear_broadening, amount = np.empty(levels), np.empty(levels)
    debye_width, debye_strength, nitrogen = np.empty(levels), np.empty(levels), np.empty(levels)
    for i in range(levels):
        theta, dry = 300 / t[i], p[i] - e[i]
        ln = math.log(theta)
        if r98:
            broadening[i] = 1e-3 * (dry * _exp(0.8 * ln) + 1.1 * e[i] * theta)
            mixing[i] = 1e-3 * p[i] * _exp(0.8 * ln)
            nitrogen[i] = 6.4e-14 * dry**2 * _exp(3.55 * ln)
        else:
            broadening[i] = mixing[i] = 1e-3 * (dry * _exp(0.754 * ln) + 1.2 * e[i] * theta)
            nitrogen[i] = 9.95e-14 * dry**2 * _exp(3.22 * ln)
        linear_broadening[i] = 1e-3 * (dry + 1.1 * e[i]) * theta
        cold[i] = theta - 1
        amount[i] = scale * dry * theta**3
        debye_width[i] = 0.56 * broadening[i]
        debye_strength[i] = debye * debye_width[i] / theta

    total = np.zeros((frequencies.size, levels))
    width2, centre, strength = np.empty(levels), np.empty(levels), np.empty(levels)
    even, odd = np.empty(levels), np.empty(levels)
    for k in range(len(table)):
        f0, s, b, w, y0, y1, g0, g1, d0, d1 = table[k]
        # In R98 the 118.75 GHz line alone widens in proportion to 1/T.
        collisions = linear_broadening if r98 and 118 < f0 < 119 else broadening
        for i in range(levels):
            strength[i] = s / f0**2 * _exp(-b * cold[i])
        for i in range(levels):
            width2[i] = (w * collisions[i]) ** 2
            centre[i] = f0 + collisions[i] ** 2 * (d0 + d1 * cold[i])
        for i in range(levels):
            even[i] = strength[i] * w * collisions[i] * (1 + collisions[i] ** 2 * (g0 + g1 * cold[i]))
        for i in range(levels):
            odd[i] = strength[i] * mixing[i] * (y0 + y1 * cold[i])
        for j in range(frequencies.size):
            f = frequencies[j]
            for i in range(levels):
                u, v = f - centre[i], f + centre[i]
                near, far = u * u + width2[i], v * v + width2[i]
                total[j, i] += ((even[i] + u * odd[i]) * far + (even[i] - v * odd[i]) * near) / (near * far)

    for j in range(frequencies.size):
        f2 = frequencies[j] ** 2
        roll_off = 1.0 if r98 else 0.5 + 0.5 / (1 + f2 / 450**2)
        for i in range(result.shape[1]):
            oxygen = amount[i] * (total[j, i] + debye_strength[i] / (f2 + debye_width[i] ** 2))
            result[j, i] = f2 * (max(oxygen, 0.0) + roll_off * nitrogen[i])
    return result
