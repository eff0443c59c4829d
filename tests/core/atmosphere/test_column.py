import numpy as np
import pytest
from hypothesis import given
from hypothesis.strategies import floats

from skydip.core.atmosphere.column import (
    Atmosphere,
    atmosphere_from_surface,
    saturation_vapour_pressure_hpa,
    standard_pressure_hpa,
)
from skydip.core.errors import SkydipError

LEVELS = {
    "height_m": [0, 1000, 2000],
    "pressure_hpa": [1000, 890, 790],
    "temperature_k": [290, 284, 278],
    "vapour_pressure_hpa": [10, 6, 4],
}


@pytest.mark.parametrize(("kelvin", "hpa"), [(240, 0.37667), (273.16, 6.11657), (300, 35.368)])
def test_saturation_matches_published_values(kelvin, hpa):
    assert saturation_vapour_pressure_hpa(kelvin) == pytest.approx(hpa, rel=1e-4)


@pytest.mark.parametrize(
    ("metres", "hpa"), [(0, 1013.25), (5000, 540.20), (11_000, 226.32), (20_000, 54.749)]
)
def test_standard_pressure_matches_the_1976_tables(metres, hpa):
    assert standard_pressure_hpa(metres) == pytest.approx(hpa, rel=1e-4)


def test_a_dry_standard_surface_grows_the_standard_atmosphere():
    air = atmosphere_from_surface(0, 1013.25, 288.15, 0)
    heights = [5000, 11_000, 20_000, 30_000]
    pressure = np.exp(np.interp(heights, air.height_m, np.log(air.pressure_hpa)))
    assert pressure == pytest.approx([540.20, 226.32, 54.749, 11.719], rel=2e-3)
    temperature = np.interp(heights, air.height_m, air.temperature_k)
    assert temperature == pytest.approx([255.65, 216.65, 216.65, 226.65], abs=0.7)


def test_moist_air_is_lighter():
    # Saturated at 30 °C and 1000 hPa, air weighs 1.131 kg/m³, against 1.149 when dry.
    air = atmosphere_from_surface(0, 1000, 303.15, 100)
    density = -100 * np.diff(air.pressure_hpa)[0] / np.diff(air.height_m)[0] / 9.80665
    assert density == pytest.approx(1.131, abs=0.002)


def test_iwv_is_surface_density_times_scale_height():
    # Saturated air at 20 °C holds 17.3 g/m³.
    air = atmosphere_from_surface(500, 950, 293.15, 50, vapour_scale_height_m=1500)
    assert air.iwv_kg_m2 == pytest.approx(17.3 / 2 * 1.5, rel=2e-3)


@given(
    floats(-400, 5500),
    floats(200, 320),
    floats(0, 105),
    floats(0.01, 3000),
    floats(0, 5000),
    floats(100, 4000),
)
def test_a_made_column_keeps_what_was_asked(altitude, kelvin, humidity, lwp, base, depth):
    air = atmosphere_from_surface(
        altitude, 800, kelvin, humidity, lwp_g_m2=lwp, cloud_base_m=base, cloud_top_m=base + depth
    )
    assert (air.height_m[0], air.pressure_hpa[0], air.temperature_k[0]) == (altitude, 800, kelvin)
    assert air.lwp_g_m2 == pytest.approx(lwp)
    cloud = air.height_m[air.liquid_g_m3 > 0] - altitude
    assert base - 1e-6 <= cloud.min() <= cloud.max() <= base + depth + 1e-6
    assert (air.vapour_pressure_hpa <= saturation_vapour_pressure_hpa(air.temperature_k) * 1.000001).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"humidity_pct": np.nan}, "humidity"),
        ({"temperature_k": 15}, "temperature"),
        ({"cloud_top_m": 900}, "cloud top"),
    ],
)
def test_impossible_surface_weather_is_refused(change, message):
    weather = {"altitude_m": 0, "pressure_hpa": 1000, "temperature_k": 288, "humidity_pct": 50}
    with pytest.raises(SkydipError, match=message):
        atmosphere_from_surface(**weather | change)


def test_top_down_levels_are_turned_over():
    air = Atmosphere(**{name: values[::-1] for name, values in LEVELS.items()}, liquid_g_m3=[0, 0.2, 0.1])
    assert {name: getattr(air, name).tolist() for name in LEVELS} == LEVELS
    assert air.liquid_g_m3.tolist() == [0.1, 0.2, 0]
    assert air.lwp_g_m2 == pytest.approx(250)


def test_checked_levels_cannot_change_afterwards():
    temperature = np.array([290.0, 284, 278])
    air = Atmosphere(**LEVELS | {"temperature_k": temperature})
    temperature[0] = np.nan
    assert air.temperature_k[0] == 290
    with pytest.raises(ValueError, match="read-only"):
        air.temperature_k[0] = np.nan


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"height_m": [0, 1000, 1000]}, "level 3: height 1000 m is repeated"),
        ({"pressure_hpa": [1000, 700, 790]}, "level 3: pressure rises"),
        ({"pressure_hpa": [100_000, 89_000, 79_000]}, "level 1: pressure 100000 hPa"),
        ({"temperature_k": [290, np.nan, 278]}, "level 2: temperature nan"),
        ({"pressure_hpa": [1000, 890, 3]}, "level 3: the vapour pressure exceeds"),
        ({"liquid_g_m3": [0, -1, 0]}, "level 2: liquid water -1"),
        ({"liquid_g_m3": [0, 1]}, "one value of each quantity per level"),
    ],
)
def test_impossible_levels_are_refused(change, message):
    with pytest.raises(SkydipError, match=message):
        Atmosphere(**LEVELS | change)
