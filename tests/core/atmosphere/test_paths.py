import numpy as np
import pytest
from scipy.integrate import solve_ivp

from skydip.core.atmosphere.column import Atmosphere
from skydip.core.atmosphere.paths import flat_paths_km, refractivity, spherical_paths_km
from tests.core.atmosphere.reference import slab

HEIGHT_M = np.linspace(0, 30_000, 3001)


def dry_air(pressure_hpa):
    return Atmosphere(HEIGHT_M, pressure_hpa, np.full_like(HEIGHT_M, 250), 0 * HEIGHT_M)


def test_flat_air_masses_are_those_of_a_tipping_scan():
    lengths = flat_paths_km(slab(1000, 288, 10), np.array([45, 30, 19.8, 15, 9.6, 4.8]))
    assert lengths[:, 0] == pytest.approx([1.414, 2, 2.952, 3.864, 5.996, 11.951], abs=5e-4)


def test_refractivity_of_ordinary_surface_air():
    assert refractivity(slab(1013.25, 288, 10)) == pytest.approx(318, abs=0.5)


def test_curvature_alone_takes_0_064_from_six_air_masses():
    # An absorber with a scale height of 2 km, in air too thin to refract.
    lengths = spherical_paths_km(dry_air(np.full_like(HEIGHT_M, 1e-6)), np.degrees(np.arcsin([1, 1 / 6])))
    zenith, slant = lengths @ np.exp(-HEIGHT_M[1:] / 2000)
    assert slant / zenith - 6 == pytest.approx(-0.064, abs=5e-4)


@pytest.mark.parametrize("elevation_deg", [0, 1, 5, 30, 90])
def test_refracted_length_matches_the_ray_equation(elevation_deg):
    def slopes(_, state):
        height_km, elevation = state
        excess = 77.695e-6 * 1000 / 250 * np.exp(-height_km / 7.3)
        return np.sin(elevation), np.cos(elevation) * (1 / (6371 + height_km) - excess / 7.3 / (1 + excess))

    ray = solve_ivp(
        slopes,
        (0, 1000),
        (0, np.radians(elevation_deg)),
        events=lambda _, y: y[0] - 30,
        rtol=1e-10,
        atol=1e-12,
    )
    lengths = spherical_paths_km(dry_air(1000 * np.exp(-HEIGHT_M / 7300)), np.array([elevation_deg]))
    assert lengths.sum() == pytest.approx(ray.t_events[0][0], rel=1e-5)
