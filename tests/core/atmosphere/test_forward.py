import warnings
from dataclasses import replace

import numpy as np
import pytest
from pyrtlib.rt_equation import RTEquation
from pyrtlib.tb_spectrum import TbCloudRTE

from skydip.core.atmosphere.column import Atmosphere, atmosphere_from_surface
from skydip.core.atmosphere.forward import simulate
from skydip.core.errors import SkydipError
from tests.core.atmosphere.reference import HATPRO_GHZ, afgl, slab, table

AIR = atmosphere_from_surface(0, 1013.25, 288.15, 60)
# Humid air under a dry inversion: refractivity falls by 100 in 100 m.
DUCT = Atmosphere([0, 100, 10_000], [1000, 989, 260], [300, 303, 230], [30, 8, 0.01])


def planck(frequency_ghz, kelvin):
    return 1 / np.expm1(6.62607015e-34 * 1e9 * np.asarray(frequency_ghz) / (1.380649e-23 * kelvin))


def pyrtlib(air, frequencies, elevations, cloud_km=None, **options):
    humidity = air.vapour_pressure_hpa / RTEquation.vapor(air.temperature_k, np.ones(air.height_m.size))[0]
    levels = air.height_m / 1000, air.pressure_hpa, air.temperature_k, humidity
    with warnings.catch_warnings(action="ignore"):
        peer = TbCloudRTE(
            *levels,
            np.array(frequencies),
            np.array(elevations),
            from_sat=False,
            cloudy=bool(cloud_km),
            **options,
        )
        peer.init_absmdl("R20")
        if cloud_km:
            peer.init_cloudy(np.array(cloud_km)[:, None], 0 * air.height_m, air.liquid_g_m3)
        peer.execute()
    return peer.tbtotal.T


@pytest.mark.parametrize(
    "name",
    [
        "tropical",
        "midlatitude_summer",
        "midlatitude_winter",
        "subarctic_summer",
        "subarctic_winter",
        "us_standard",
    ],
)
def test_r20_matches_the_reference_skies(name):
    rows = table("clear_sky_tb")
    rows = rows[rows["atmosphere"] == name].reshape(3, 33)
    sky = simulate(afgl(name), rows["frequency_ghz"][0], rows["elevation_deg"][:, 0])
    assert sky.model == "R20"
    assert sky.tb_k == pytest.approx(rows["tb_k"], abs=0.02)
    assert sky.tmr_k == pytest.approx(rows["tmr_k"], abs=0.02)
    assert sky.opacity_np == pytest.approx(rows["opacity_np"], rel=1e-4)


def test_r98_opacity_is_the_sum_of_the_reference_gases():
    for p, t, e, f, vapour, oxygen in table("gas_R98").tolist():
        sky = simulate(slab(p, t, e), f, model="R98")
        nitrogen = 6.4e-14 * (p - e) ** 2 * f**2 * (300 / t) ** 3.55
        assert sky.model == "R98"
        assert sky.opacity_np.item() == pytest.approx(vapour + oxygen + nitrogen, rel=2e-3)


def test_an_isothermal_slab_has_the_analytic_radiance():
    frequencies = [0.1, 1.4, 31.4, 58, 183.31, 1000]
    sky = simulate(slab(900, 270, 3, 0.1), frequencies, [90, 5, 0.01])
    through = np.exp(-sky.opacity_np)
    expected = planck(frequencies, 2.728) * through + planck(frequencies, 270) * (1 - through)
    assert planck(frequencies, sky.tb_k) == pytest.approx(expected, rel=1e-7)
    assert sky.tmr_k == pytest.approx(270, abs=1e-5)


def test_a_thick_opaque_layer_radiates_from_one_optical_depth_in():
    # The Eddington-Barbier relation. Taking the layer whole would be 0.4 K off.
    air = Atmosphere([0, 1000], [1000, 1000], [290, 283], [0, 0])
    sky = simulate(air, 58, 10)
    assert sky.tb_k.item() == pytest.approx(290 - 7 / sky.opacity_np.item(), abs=0.02)


def test_a_made_column_has_levels_enough():
    height = np.arange(0, 30_001, 5.0)
    pressure, vapour = (
        np.exp(np.interp(height, AIR.height_m, np.log(v)))
        for v in (AIR.pressure_hpa, AIR.vapour_pressure_hpa)
    )
    fine = Atmosphere(height, pressure, np.interp(height, AIR.height_m, AIR.temperature_k), vapour)
    expected = simulate(fine, HATPRO_GHZ, [90, 5]).tb_k
    assert simulate(AIR, HATPRO_GHZ, [90, 5]).tb_k == pytest.approx(expected, abs=0.1)


def test_a_cloud_matches_pyrtlib():
    clear = afgl("us_standard")
    # Fog to the ground, with a 1 cm edge: the two codes treat a cloud's last layer differently.
    height = np.sort(np.append(clear.height_m, 500.01))
    state = clear.pressure_hpa, clear.temperature_k, clear.vapour_pressure_hpa
    air = Atmosphere(height, *(np.interp(height, clear.height_m, v) for v in state), 0.4 * (height <= 500))
    expected = pyrtlib(air, [31.4, 90.0], [90.0], cloud_km=[0, 0.5])
    assert simulate(air, [31.4, 90]).tb_k == pytest.approx(expected, abs=0.02)


def test_spherical_paths_match_pyrtlibs_ray_tracing():
    air, frequencies, elevations = afgl("us_standard"), [23.84, 51.26], [10.0, 4.0]
    expected = pyrtlib(air, frequencies, elevations, ray_tracing=True)
    assert simulate(air, frequencies, elevations, spherical=True).tb_k == pytest.approx(expected, abs=0.02)
    assert (simulate(air, frequencies, elevations).tb_k > expected + 0.2).all()


@pytest.mark.parametrize("options", [{}, {"spherical": True, "beam_width_deg": 3}])
def test_elevations_past_the_zenith_fold(options):
    sky = simulate(AIR, HATPRO_GHZ, [30, 150, 5, 175], **options)
    assert sky.tb_k[1::2] == pytest.approx(sky.tb_k[::2])


def test_a_beam_is_a_gaussian_average_of_pencils():
    frequencies, widths = [22.24, 52.28, 31.4], [3.7, 2.5, 1.0]
    sky = simulate(AIR, frequencies, [90, 19.8, 5.4], spherical=True, beam_width_deg=widths)
    offsets = np.linspace(-0.9975, 0.9975, 400)
    for row, elevation in enumerate([90, 19.8, 5.4]):
        for column, (frequency, width) in enumerate(zip(frequencies, widths, strict=True)):
            pencils = simulate(AIR, frequency, elevation + width * offsets, spherical=True).tb_k[:, 0]
            expected = np.average(pencils, weights=0.5 ** ((2 * offsets) ** 2))
            assert sky.tb_k[row, column] == pytest.approx(expected, abs=0.001)


def test_the_beam_effect_is_the_size_that_maschwitz_found():
    # Section 5.3, with 7.5 mm of water near sea level: 0.2 to 0.5 K at three air masses, over 1 K at six.
    air = atmosphere_from_surface(150, 1005, 273.15, 78)
    beam, pencil = (simulate(air, 22.24, [19.8, 9.6], spherical=True, beam_width_deg=w) for w in (3.7, None))
    three, six = (beam.tb_k - pencil.tb_k)[:, 0]
    assert 0.2 < three < 0.5
    assert 1 < six < 2


def test_half_of_a_level_beam_sees_the_ground():
    offsets = np.linspace(0.00125, 0.99875, 400)
    pencils = simulate(AIR, 1.4, 3 * offsets, spherical=True).tb_k[:, 0]
    expected = (288.15 + np.average(pencils, weights=0.5 ** ((2 * offsets) ** 2))) / 2
    assert simulate(AIR, 1.4, 0, spherical=True, beam_width_deg=3).tb_k.item() == pytest.approx(
        expected, abs=0.01
    )


def test_a_band_is_the_average_of_its_frequencies():
    air = atmosphere_from_surface(5320, 532, 266, 5)
    frequencies, widths = [22.24, 53.86, 54.94, 58.0], [230, 230, 230, 2000]
    sky = simulate(air, frequencies, bandwidth_mhz=widths)
    for tb, centre, width in zip(sky.tb_k[0], frequencies, widths, strict=True):
        spectrum = simulate(air, centre + width / 1000 * np.linspace(-0.5, 0.5, 1001)).tb_k[0]
        assert tb == pytest.approx(np.trapezoid(spectrum) / 1000, abs=0.005)
    # Maschwitz, section 5.1, on this mountain: up to 1.2 K, which a rectangle meets within 0.4 K.
    assert np.abs(sky.tb_k - simulate(air, frequencies).tb_k).max() == pytest.approx(1.2, abs=0.4)


def test_widths_of_zero_are_ideal():
    ideal = simulate(AIR, HATPRO_GHZ, [90, 0.1])
    sky = simulate(AIR, HATPRO_GHZ, [90, 0.1], beam_width_deg=0, bandwidth_mhz=0)
    for name in ("tb_k", "opacity_np", "tmr_k"):
        assert getattr(sky, name) == pytest.approx(getattr(ideal, name))


@pytest.mark.parametrize("air", [AIR, replace(DUCT, liquid_g_m3=[0, 0.1, 0])])
def test_averaged_results_still_satisfy_the_transfer_equation(air):
    sky = simulate(air, HATPRO_GHZ, [90, 10, 1], spherical=True, beam_width_deg=3.5, bandwidth_mhz=230)
    through = np.exp(-sky.opacity_np)
    expected = planck(HATPRO_GHZ, 2.728) * through + planck(HATPRO_GHZ, sky.tmr_k) * (1 - through)
    assert planck(HATPRO_GHZ, sky.tb_k) == pytest.approx(expected, rel=1e-4)


def test_a_ducted_ray_is_refused():
    with pytest.raises(SkydipError, match=r"duct bends the ray at 0\.3 degrees"):
        simulate(DUCT, 31.4, [5, 0.3], spherical=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"elevations_deg": [90, -1]}, "elevation -1 is outside"),
        ({"elevations_deg": 181}, "elevation 181 is outside"),
        ({"elevations_deg": np.nan}, "elevation nan"),
        ({"elevations_deg": 0}, "use spherical"),
        ({"elevations_deg": 180}, "elevation 180 is on the horizon"),
        ({"frequencies_ghz": 22_240}, "frequency 22240 is outside"),
        ({"frequencies_ghz": []}, "give one frequency"),
        ({"model": "R17"}, "choose R20 or R98"),
        ({"beam_width_deg": -1}, "beam width -1"),
        ({"bandwidth_mhz": [1, 2, 3]}, "3 bandwidths do not match"),
        ({"bandwidth_mhz": 5000}, "around 1.4 GHz"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(SkydipError, match=message):
        simulate(AIR, **{"frequencies_ghz": [1.4, 31.4]} | arguments)
