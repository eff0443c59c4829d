import json
import re
import tomllib

from tests.commands import SKYDIP, error_line, skydip
from tests.console.test_console import DOWN, RIGHT, press, watch
from tests.core.measurement.papers import TEN_STEPS, TWO_SCANS
from tests.core.measurement.test_sequencer import looks
from tests.drivers.rpg.hosts import simulate
from tests.serving import Served, until
from tests.terminal import Terminal

NIGHT = "2024-06-21T22:00:00"
SIMULATOR = f"sim:hatpro?standby&start={NIGHT}"
TAB, ESCAPE, HOME = "\t", "\x1b", "SKYDIP_HOME"


def test_plan_lists_the_steps_as_json(tmp_path):
    (tmp_path / "a.toml").write_text(TWO_SCANS)
    steps = json.loads(skydip("mdf", "plan", tmp_path / "a.toml", "--json").stdout)["steps"]
    assert [(step["elevation_deg"], step["azimuth_deg"]) for step in steps] == TEN_STEPS


def test_new_asks_for_calibrations_and_never_overwrites(tmp_path):
    assert skydip("mdf", "new", tmp_path / "a.toml").returncode == 0
    assert skydip("mdf", "check", tmp_path / "a.toml", "--profile", "hatpro").returncode == 0
    assert "gain calibration" in skydip("mdf", "plan", tmp_path / "a.toml").stdout
    assert "exists already" in error_line(skydip("mdf", "new", tmp_path / "a.toml"))
    with Terminal([SKYDIP, "mdf", "new", tmp_path / "b.toml"]) as terminal:
        terminal.wait_for("between gain calibrations")
        press(terminal, "7\r", "between noise calibrations")
        terminal.send("0\r")
        assert terminal.wait() == 0
    assert tomllib.loads((tmp_path / "b.toml").read_text())["calibration"] == {"gain_period_min": 7}


def test_check_fails_with_its_reason():
    result = skydip("mdf", "check", "boundary-layer", "--profile", "humpro")
    assert (result.returncode, result.stdout.split()[:3]) == (1, ["FAIL", "Products", "boundary_layer"])


def test_run_needs_a_data_folder_and_records_the_measurement_alone(tmp_path):
    (path := tmp_path / "a.toml").write_text(TWO_SCANS)
    assert "--data DIR" in error_line(skydip("mdf", "run", path, SIMULATOR))
    result = skydip("mdf", "run", path, f"{SIMULATOR}&speed=1000", "--data", tmp_path / "data")
    assert (result.returncode, looks(tmp_path / "data")) == (0, TEN_STEPS)


def test_a_service_runs_on_after_the_command_and_can_be_steered(tmp_path):
    (path := tmp_path / "a.toml").write_text("[constant]\nelevation = 60")

    def state():
        report = json.loads(skydip("status", *service, "--json").stdout)
        return report["state"], report["elevation_deg"]

    with Served(f"sim:hatpro?start={NIGHT}") as served:
        service = ("service:", "--socket", served.socket)
        assert "--end-measurement" in error_line(skydip("mdf", "run", path, *service))
        assert skydip("mdf", "run", path, *service, "--end-measurement").returncode == 0
        until(lambda: state() == ("measuring", 60))
        assert "is halted" in skydip("mdf", "halt", *service).stdout
        assert "Arrived at el 30.0" in skydip("point", *service, "--el", 30).stdout
        assert "goes on" in skydip("mdf", "continue", *service).stdout
        until(lambda: state() == ("measuring", 60))
        assert "is terminated" in skydip("mdf", "terminate", *service).stdout


def test_a_scan_built_by_keys_runs_over_tcp_and_its_angles_are_recorded(tmp_path):
    with simulate("--start", NIGHT, "--speed", 5) as source, watch(source, "--data", tmp_path) as terminal:
        terminal.wait_for("MEASURING", 60)
        press(terminal, "6", "boundary-layer")
        press(terminal, "+mine\r", "Main Scans")
        press(terminal, f"{TAB}+\r90 to 30 by 0", "90 to 30 by 0_")
        terminal.wait_for("FAIL File: scan[1].elevation: step must not be zero")
        press(terminal, "\x7f30", "s scan")
        press(terminal, f"\r{RIGHT}\r350\r+\r340 330\r", "340 330")
        press(
            terminal,
            "\x1b[D\r45\r,",
            lambda text: re.search(r"1 45 +340 330.*\n +2 90 to 30 by 30 +350", text),
        )
        press(terminal, f"{TAB}+{RIGHT}\r2\r{RIGHT}\r2\rw", "Saved as")
        press(terminal, ESCAPE, "Library, 7 in all")
        press(terminal, "r", "Run mine?")
        press(terminal, "y", "STANDARD.MDF is running. End it?")
        press(terminal, "y", "% done")
        terminal.wait_for("none of ours", 120)
        terminal.send("q")
        assert terminal.wait() == 0
    expected = [(45, 340), (45, 330), (90, 350), (60, 350), (30, 350)] * 2
    found = looks(tmp_path)
    first = found.index(expected[0])
    assert found[first : first + 10] == expected


def test_the_editor_undoes_warns_of_lost_edits_and_comments_and_makes_a_batch(tmp_path):
    (library := tmp_path / "definitions").mkdir()
    (library / "a.toml").write_text(TWO_SCANS)
    with watch(SIMULATOR, env={HOME: str(tmp_path)}) as terminal:
        terminal.wait_for("STANDBY", 60)
        press(terminal, "6", "Takes 2 min")
        press(terminal, "\r", "Main Scans")
        press(terminal, "\rq x 3\r", lambda text: "q x 3" in text and "not saved" in text)
        press(terminal, "q", "a has unsaved edits. Lose them?")
        press(terminal, f"n{TAB}-w", "Saving drops 1 of the file's comments")
        press(terminal, "nuw", "Saved as")
        assert (library / "a.toml").read_text().replace("\n\n", "\n") == f'description = "q x 3"\n{TWO_SCANS}'
        press(terminal, "\r400\r", "scan[1].elevation: expected a number <= 180")
        press(terminal, ESCAPE, "Tab tabs")
        press(terminal, ESCAPE, "Library")
        press(terminal, "btwice\r", "the batch lists none")
        press(terminal, "+", "Add to the batch")
        press(terminal, f"\r{TAB}{DOWN}\r2\rw", lambda text: "Takes 5 min" in text and "twice.toml" in text)
    assert tomllib.loads((library / "twice.toml").read_text()) == {
        "format": 1,
        "repeat": 2,
        "definitions": ["a"],
    }


def test_pointing_offers_to_halt_and_quitting_asks_before_it_ends_the_measurement(tmp_path):
    with watch(SIMULATOR, "--data", tmp_path) as terminal:
        terminal.wait_for("STANDBY", 60)
        press(terminal, "6", "boundary-layer")
        press(terminal, DOWN * 3 + "Rr", "Run ground-scan?")
        press(terminal, "y", "ground-scan, unlimited, recovery on")
        terminal.wait_for(lambda text: re.search("Now +(scan|wait)", text), 60)
        press(terminal, "5" + DOWN, "ground-scan is running. Halt it?")
        press(terminal, "y", lambda text: "HALTED" in text and "Arrived" in text)
        press(terminal, "1", "Return to")
        press(terminal, "n", "ground-scan was halted for this. Continue it?")
        press(terminal, "y", "goes on")
        press(terminal, "q", "Quitting ends ground-scan")
        terminal.send("y")
        assert terminal.wait() == 0
    assert not (tmp_path / ".skydip-run.json").exists()
