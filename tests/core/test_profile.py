import pytest

from skydip.core.errors import SkydipError
from skydip.core.profile.loading import load_profile, recognise, shipped_names
from tests.packed import HATPRO_GHZ

# The cover of the profiler guide, and its §4.21.
MODELS = [
    "hatpro",
    "lhatpro",
    "tempro",
    "humpro",
    "lhumpro",
    "lwp",
    "lwp-u90",
    "lwp-u72-82",
    "lwp-90-150",
    "tau-225",
    "tau-225-350",
    "150-90",
    "dp150-90",
    "36-90",
    "tempro-90",
    "tempro-150",
    "15-90",
]
LHATPRO_GHZ = (*HATPRO_GHZ[7:], 183.91, 184.81, 185.81, 186.81, 188.31, 190.81)


@pytest.fixture
def site(tmp_path):
    def site(text, encoding="utf-8"):
        (tmp_path / "site.toml").write_bytes(text.encode(encoding))
        return load_profile(tmp_path / "site.toml")

    return site


def test_every_model_of_the_guide_has_a_profile_with_channels():
    assert set(MODELS) <= set(shipped_names())
    assert all(load_profile(name).specs for name in shipped_names() if name != "generic")


@pytest.mark.parametrize(
    ("frequencies", "name"),
    [
        (HATPRO_GHZ, "HATPRO"),
        (HATPRO_GHZ[7:], "TEMPRO"),
        (LHATPRO_GHZ, "LHATPRO"),
        ((23.8, 31.4), "LWP"),
        ((89, 150), "LWP-90-150"),
        ((10.7, 18.7), "Radiometer"),
        (HATPRO_GHZ[:13], "Radiometer"),
    ],
)
def test_the_frequencies_choose_the_model(frequencies, name):
    assert recognise(frequencies, load_profile()).name == name


def test_one_frequency_in_two_polarisations_gives_two_columns():
    channels = load_profile("dp150-90").channels_for([90, 150, 150])
    assert [channel.column for channel in channels] == ["tb_90.00", "tb_150.00V", "tb_150.00H"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_site_overrides_single_keys(site, encoding):
    profile = site('extends = "hatpro"\r\nlimits.stale_s = 600\r\n[site]\r\nname = "Jülich"\r\n', encoding)
    assert (profile.site.name, profile.limits.stale_s, profile.limits.stability_k) == ("Jülich", 600, 0.03)
    assert len(profile.specs) == 14


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[limits]\nstabilty_k = 1",
            "limits.stabilty_k: unknown key; the nearest valid one is 'stability_k'",
        ),
        ("[sight]", "sight: unknown key; the nearest valid one is 'site'"),
        ("limits.stale_s = 'long'", "limits.stale_s: expected a number, got text"),
        ("limits.stale_s = nan", "limits.stale_s: expected a finite number"),
        ("site = { latitude_deg = 91, longitude_deg = 0 }", "site.latitude_deg: expected a number <= 90"),
        ("site.latitude_deg = 9", "site: give both"),
        ("positioner.azimuth.sense = 'cw'", "sense: must be one of 'clockwise', 'counter-clockwise'"),
        ("[[receiver]]\nnumber = 1\nchannels = [{ freq = 9 }]", "receiver[1].channels[1].freq: unknown key"),
        ("[[receiver]]\nnumber = 1", "receiver[1].channels: this key is required"),
        ("extends = 'hatrpo'", "extends: no profile is called 'hatrpo'; the nearest is 'hatpro'"),
        ("extends = 'site.toml'", "extends itself"),
        ("format = 2\nnovelty = 1", "format 2 is newer"),
        ("name = ", "not valid TOML"),
    ],
)
def test_a_mistake_is_reported_with_its_file_and_key(site, text, message):
    with pytest.raises(SkydipError) as caught:
        site(text)
    assert "site.toml: " in str(caught.value)
    assert message in str(caught.value)


def test_a_mistake_in_an_extended_file_is_blamed_on_that_file(site, tmp_path):
    (tmp_path / "network.toml").write_text("nmae = 'x'")
    with pytest.raises(SkydipError, match=r"network\.toml: nmae"):
        site("extends = 'network.toml'")
