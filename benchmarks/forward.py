"""The forward model beside pyrtlib, on the same sky: 14 HATPRO channels, 50 levels, zenith."""

import statistics
import time
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from pyrtlib.rt_equation import RTEquation
from pyrtlib.tb_spectrum import TbCloudRTE

from benchmarks import Figure
from skydip.core.atmosphere.column import Atmosphere, atmosphere_from_surface
from skydip.core.atmosphere.forward import simulate

HATPRO_GHZ = np.array(
    [22.24, 23.04, 23.84, 25.44, 26.24, 27.84, 31.40, 51.26, 52.28, 53.86, 54.94, 56.66, 57.30, 58.00]
)
HATPRO_BANDS_MHZ = [230] * 11 + [600, 1000, 2000]
HATPRO_BEAMS_DEG = [3.5] * 7 + [2.5] * 7
ROUNDS = 7


def seconds_per_call(call: Callable[[], object], calls: int) -> float:
    start = time.process_time()
    for _ in range(calls):
        call()
    return (time.process_time() - start) / calls


def median_us(call: Callable[[], object], calls: int) -> float:
    call()
    return 1e6 * statistics.median(seconds_per_call(call, calls) for _ in range(ROUNDS))


def measure() -> Iterator[Figure]:
    full = atmosphere_from_surface(0, 1013.25, 288.15, 60)
    kept = np.linspace(0, full.height_m.size - 1, 50).round().astype(int)
    height, pressure, temperature = full.height_m[kept], full.pressure_hpa[kept], full.temperature_k[kept]
    air = Atmosphere(height, pressure, temperature, full.vapour_pressure_hpa[kept])

    # pyrtlib takes relative humidity, by a saturation formula of its own.
    humidity = air.vapour_pressure_hpa / RTEquation.vapor(temperature, np.ones(50))[0]
    with warnings.catch_warnings(action="ignore"):
        peer = TbCloudRTE(height / 1000, pressure, temperature, humidity, HATPRO_GHZ, from_sat=False)
    peer.init_absmdl("R20")

    difference = peer.execute()["tbtotal"].to_numpy() - simulate(air, HATPRO_GHZ).tb_k[0]
    # Taking turns puts any other load on the machine into both timings.
    rounds = [
        (seconds_per_call(peer.execute, 1), seconds_per_call(lambda: simulate(air, HATPRO_GHZ), 2000))
        for _ in range(ROUNDS)
    ]
    theirs, ours = map(statistics.median, zip(*rounds, strict=True))
    yield Figure("forward: 14 channels, 50 levels, zenith, pyrtlib", 1e3 * theirs, "ms")
    yield Figure("forward: the same, skydip", 1e6 * ours, "µs")
    yield Figure("forward: speed against pyrtlib", theirs / ours, "times", at_least=2500)
    yield Figure(
        "forward: largest difference from pyrtlib", float(np.abs(difference).max()), "K", at_most=0.2
    )

    scan = np.linspace(5, 90, 10)
    cloudy = atmosphere_from_surface(0, 1013.25, 288.15, 60, lwp_g_m2=100)
    yield Figure("forward: under cloud", median_us(lambda: simulate(cloudy, HATPRO_GHZ), 200), "µs")
    yield Figure(
        "forward: 10 elevations, spherical",
        median_us(lambda: simulate(air, HATPRO_GHZ, scan, spherical=True), 100),
        "µs",
    )
    yield Figure(
        "forward: zenith with beam and band-pass",
        median_us(
            lambda: simulate(
                air, HATPRO_GHZ, beam_width_deg=HATPRO_BEAMS_DEG, bandwidth_mhz=HATPRO_BANDS_MHZ
            ),
            3,
        ),
        "µs",
    )
