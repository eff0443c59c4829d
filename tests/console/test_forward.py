import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from skydip.console.commands.forward import command
from skydip.core.atmosphere.column import Atmosphere
from skydip.core.atmosphere.forward import simulate
from tests.commands import error_line, skydip
from tests.core.atmosphere.reference import table
from tests.samples import shared


@pytest.fixture
def sonde(tmp_path):
    path = tmp_path / "sonde.csv"
    path.write_text(
        "height_km,pressure_hpa,temperature_k,vapour_pressure_hpa,liquid_g_m3\n"
        "0,1000,288,10,0\n2,780,275,4,0.1\n5,530,255,1,0\n"
    )
    return path


def test_json_holds_the_reference_sky():
    rows = table("clear_sky_tb")
    rows = rows[(rows["atmosphere"] == "tropical") & (rows["elevation_deg"] == 30)]
    frequencies = ",".join(map(str, rows["frequency_ghz"]))
    path = shared("reference/absorption/atmospheres.csv")
    result = skydip("forward", path, "--atmosphere", "tropical", "--freq", frequencies, "--el", 30, "--json")
    assert (result.returncode, result.stderr) == (0, "")
    sky = json.loads(result.stdout)
    assert (sky["model"], sky["elevation_deg"]) == ("R20", 30)
    assert sky["frequencies_ghz"] == rows["frequency_ghz"].tolist()
    assert sky["tb_k"] == pytest.approx(rows["tb_k"], abs=0.02)
    assert sky["tmr_k"] == pytest.approx(rows["tmr_k"], abs=0.02)
    assert sky["opacity_np"] == pytest.approx(rows["opacity_np"], rel=1e-4)


def test_every_option_reaches_the_table(sonde):
    options = "--freq 23.84,52.28 --el 170 --model r98 --spherical --beam-width 3.5,2.5 --bandwidth 900"
    result = CliRunner().invoke(command, [str(sonde), *options.split()])
    air = Atmosphere([0, 2000, 5000], [1000, 780, 530], [288, 275, 255], [10, 4, 1], [0, 0.1, 0])
    sky = simulate(
        air, [23.84, 52.28], 10, model="R98", spherical=True, beam_width_deg=[3.5, 2.5], bandwidth_mhz=900
    )
    title, _, *rows = result.stdout.splitlines()
    assert "R98" in title
    assert "LWP 250 " in title
    assert [float(row.split()[1]) for row in rows] == pytest.approx(sky.tb_k[0], abs=0.001)


def test_a_short_sounding_gets_a_warning_beside_its_result(sonde):
    result = CliRunner().invoke(command, [str(sonde), "--freq", "31.4", "--json"])
    assert len(json.loads(result.stdout)["tb_k"]) == 1
    assert "ends at 530 hPa" in result.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--freq", "22;31"], "such as 22.24,31.4"),
        (["--freq", "22", "--el", "-5"], "elevation -5 is outside 0 to 180"),
        (["--freq", "22", "--model", "R17"], "R17"),
        (["--freq", "22", "--atmosphere", "wet"], "sonde.csv: it names no atmospheres"),
    ],
)
def test_a_mistake_is_one_line(sonde, options, message):
    assert message in error_line(skydip("forward", sonde, *options))


@pytest.mark.parametrize(
    ("module", "heavy"), [("console.commands.forward", "numpy"), ("core.atmosphere.column", "numba")]
)
def test_heavy_libraries_wait_until_needed(module, heavy):
    code = f"import sys, skydip.{module}; sys.exit({heavy!r} in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
