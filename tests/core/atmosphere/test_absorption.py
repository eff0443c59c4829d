import numpy as np
import pytest

from skydip.core.atmosphere import lines
from skydip.core.atmosphere.forward import simulate
from skydip.core.atmosphere.gases import dry_air_np_km, water_vapour_np_km
from tests.core.atmosphere.reference import slab, table


@pytest.mark.parametrize(
    ("rows", "name"),
    [
        (lines.WATER_R98, "h2o_R98"),
        (lines.WATER_R20, "h2o_R20"),
        (lines.OXYGEN_R98, "o2_R98"),
        (lines.OXYGEN_R20, "o2_R20"),
    ],
)
def test_line_parameters_are_the_published_ones(rows, name):
    assert list(rows) == sorted(table(name).tolist())


def test_r98_water_vapour_matches_the_reference():
    for p, t, e, f, expected, _ in table("gas_R98").tolist():
        assert water_vapour_np_km(slab(p, t, e), np.array([f]), "R98") == pytest.approx(expected, rel=2e-3)


def test_r98_oxygen_matches_the_reference():
    for p, t, e, f, _, expected in table("gas_R98").tolist():
        nitrogen = 6.4e-14 * (p - e) ** 2 * f**2 * (300 / t) ** 3.55
        oxygen = dry_air_np_km(slab(p, t, e), np.array([f]), "R98") - nitrogen
        assert oxygen == pytest.approx(expected, rel=1e-4)


def liquid_opacity(model, frequency_ghz, temperature_k):
    cloudy, clear = (simulate(slab(800, temperature_k, 0, lwc), frequency_ghz, model=model) for lwc in (1, 0))
    return (cloudy.opacity_np - clear.opacity_np).item()


def test_liquid_matches_the_reference_to_its_rounding():
    for model, f, t, expected in table("liquid").tolist():
        assert liquid_opacity(model, f, t) == pytest.approx(expected, rel=5e-6)


@pytest.mark.parametrize("model", ["R20", "R98"])
@pytest.mark.parametrize("temperature_k", [100, 140.08, 200, 235, 400])
def test_liquid_absorbs_at_any_accepted_temperature(model, temperature_k):
    assert all(0 < liquid_opacity(model, f, temperature_k) < 100 for f in (1.4, 31.4, 183, 1000))
