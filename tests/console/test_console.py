"""The installed command on a pseudo-terminal."""

import os
import re
import signal
import socket
import struct
import time

import psutil
import pytest

from tests.commands import SKYDIP, error_line, skydip
from tests.packed import NOON, brt, brt_header, brt_record
from tests.samples import rpg
from tests.serving import Served
from tests.terminal import Terminal

CTRL_C, UP, DOWN, RIGHT, LEFT = "\x03", *(f"\x1b[{letter}" for letter in "ABCD")
SIMULATOR = "sim:hatpro?start=2024-06-21T08:00:00"
FOLDERS = {
    "hyytiala-2023-04-06": "HATPRO",
    "izana-2023-03-24": "LHATPRO",
    "juelich-2023-05-01": "HATPRO",
    "lindenberg-2020-07-16": "HATPRO",
    "payerne-2019-08-03": "HATPRO",
    "payerne-2023-05-19": "HATPRO",
    "schaffhausen-2023-05-18": "TEMPRO",
}


def watch(*arguments, **options):
    return Terminal([SKYDIP, "watch", *arguments], **options)


def press(terminal, keys, wanted, timeout=60):
    terminal.send(keys)
    return terminal.wait_for(wanted, timeout)


@pytest.mark.parametrize(("folder", "model"), FOLDERS.items())
def test_every_pane_opens_on_a_replayed_real_folder(folder, model):
    with watch(rpg(folder), "--replay", 60) as terminal:
        terminal.wait_for(lambda text: "58.00" in text and text.startswith(f" {model} "))
        tour = {"2": "Receiver 2", "v": "blower high", "3": "┤", "vv": " last scan ", "5": "Cannot point"}
        for keys, text in {**tour, "6": "Library", "7": "Cannot calibrate", "9": "/ search"}.items():
            press(terminal, keys, text)
        terminal.send("q")
        assert (terminal.wait(), terminal.restored) == (0, True)


def test_all_fourteen_channels_fit_and_more_rows_scroll():
    with watch(rpg("payerne-2019-08-03")) as terminal:
        text = terminal.wait_for("58.00 289.74")
        assert len(re.findall(r"(?m)^  \d\d\.\d\d +\d+\.\d\d  [ ▁-█]+ \d\.\d K", text)) == 14
        assert "STALE" in text
        terminal.resize(80, 14)
        assert "58.00" not in terminal.wait_for("below")
        press(terminal, DOWN * 10, "58.00")


def test_a_real_file_written_a_few_bytes_at_a_time_shows_each_sample_once(tmp_path):
    data = next(rpg("payerne-2023-05-19").glob("*.[bB][rR][tT]")).read_bytes()
    header, record, count = 16 + 3 * 14 * 4, 4 + 1 + 14 * 4 + 4, 8
    stamps = [struct.unpack_from("<i", data, header + n * record)[0] for n in range(count)]
    values = [struct.unpack_from("<14f", data, header + n * record + 5) for n in range(count)]
    followed, recorded, shown = tmp_path / "followed", tmp_path / "recorded", []
    followed.mkdir()

    def note(text):
        row = re.findall(r"(?m)^  \d\d\.\d\d +(\d+\.\d\d) ", text)
        if len(row) == 14 and shown[-1:] != [row]:
            shown.append(row)
        return shown

    with (
        watch(followed, "--tick", 0.1, "--data", recorded) as terminal,
        (followed / "a.BRT").open("wb") as file,
    ):
        terminal.wait_for("No brightness temperatures")
        for start in range(0, header + count * record, 7):
            file.write(data[start : min(start + 7, header + count * record)])
            file.flush()
            time.sleep(0.01)
            whole = max(file.tell() - header, 0) // record
            terminal.wait_for(lambda text, whole=whole: len(note(text)) >= whole)
        terminal.send("q")
        assert terminal.wait() == 0
    assert [list(map(float, row)) for row in shown] == [pytest.approx(row, abs=0.0051) for row in values]
    copy = next(recorded.rglob("*.BRT")).read_bytes()
    assert [struct.unpack_from("<i", copy, at)[0] for at in range(header, len(copy), record)] == stamps


def test_replay_keys_pause_hurry_and_seek():
    with watch(rpg("payerne-2019-08-03"), "--replay", 60) as terminal:
        terminal.wait_for("REPLAY 2019-08-03 x60")
        press(terminal, " ", "PAUSED")
        press(terminal, ">", "x120")
        press(terminal, "j14:30\r", "14:30:00")
        press(terminal, "[", "14:10:00")
        press(terminal, "jnoonish\r", "'noonish' is not a time")


def test_the_chart_reads_out_values_and_shows_gaps_rain_and_slanted_samples(tmp_path):
    def record(second):
        angle, rain = 300000000 if 2400 <= second < 2700 else 900000000, 600 <= second < 900
        return brt_record(NOON + second, [20 + (second >= 3000), 30], angle, rain)

    times = [*range(1200), *range(1800, 3600)]
    (tmp_path / "a.BRT").write_bytes(brt_header(len(times), (23.84, 31.4)) + b"".join(map(record, times)))
    with watch(tmp_path) as terminal:
        terminal.wait_for("23.84")
        text = press(terminal, "3", "23.84 21.00 K")
        assert re.search(r"1 h +R{6,7} +\^{5,6}$", text, re.MULTILINE)
        assert re.search(r" 20┤[▀-▟]{20,26} {10,13}[▀-▟]{20,26} +│", text)
        press(terminal, LEFT * 14, "23.84 20.00 K")
        press(terminal, "p" + DOWN, "31.40 30.00 K  23.84 20.00 K")
        press(terminal, "+" * 9, "  1 min")
        press(terminal, "-" * 9, "  24 h")


def test_names_from_files_and_notes_reach_the_screen_as_text(tmp_path):
    (tmp_path / "[red]\x1b]0;owned\x07.BRT").write_bytes(b"not a radiometer's file")
    (tmp_path / "a.BRT").write_bytes(brt([NOON]))
    with watch(tmp_path, columns=200) as terminal:
        terminal.wait_for("58.00")
        press(terminal, "9", "[red]?]0;owned?.BRT")
        press(terminal, "n[b]x 雨[/b]\r", "[b]x 雨")
        assert "owned" not in press(terminal, "/雨\r", "of 1 that hold")
        assert b"\x1b]0;owned" not in terminal.raw


def test_ascii_and_no_colour_send_neither():
    with watch(rpg("juelich-2023-05-01"), "--ascii", env={"NO_COLOR": "1"}) as terminal:
        terminal.wait_for("58.00")
        for keys, text in {"2": "verdict", "3": "22.24 3", "5": "Actual", "?": "In this pane"}.items():
            press(terminal, keys, text)
        assert terminal.raw.isascii()
        assert not re.search(rb"\x1b\[[\d;]*\b(3[1-6]|4[1-6]|9[1-6]|38|48)\b[\d;]*m", terminal.raw)


def test_pointing_ends_the_measurement_first_and_offers_everything_back():
    with watch(SIMULATOR) as terminal:
        terminal.wait_for("MEASURING", 60)
        assert terminal.text.startswith(" SIMULATED")
        press(terminal, "5g95\r", "Refused: elevation 95° is outside -90° to 90°")
        terminal.wait_for("Actual     el 90.0")
        press(terminal, UP, "Refused: elevation 90.6° is outside")
        press(terminal, "g60 350\r", "STANDARD.MDF is running. End it?")
        press(terminal, "y", "Actual     el 60.0  az 350.0")
        press(terminal, "-" + DOWN + LEFT, "Actual     el 58.8  az 348.8")
        press(terminal, "g40 97\r", "from the sun")
        press(terminal, "1", "Return to el 90.0  az 0.0")
        press(terminal, "y", "STANDARD.MDF was ended for this. Start it again?")
        press(terminal, "y", "STANDARD.MDF is running.")


def test_stop_works_from_any_pane_and_the_lock_blocks_moves():
    with watch(f"{SIMULATOR}&standby") as terminal:
        terminal.wait_for("STANDBY", 60)
        press(terminal, "5g60 200\r", "MOVING")
        press(terminal, "?\x18\x1b", "stopped by")
        press(terminal, "m", "MAINTENANCE LOCK")
        press(terminal, UP, "Refused: the maintenance lock is set")


def test_a_calibration_asks_first_and_a_diode_raises_the_voltages():
    def volts(text):
        return float(found[1]) if (found := re.search(r"22\.24 +(\d\.\d+)", text)) else 0

    with watch(f"{SIMULATOR}&standby") as terminal:
        terminal.wait_for("STANDBY", 60)
        before = volts(press(terminal, "7", volts))
        press(terminal, ",", lambda text: "Noise diode 1 ON" in text and volts(text) > 1.5 * before)
        press(terminal, "g", "It cannot be undone.")
        press(terminal, "\rng", "It cannot be undone.")
        assert "CALIBRATING" not in terminal.text
        press(terminal, "y", "The gain calibration has ended.")


def test_a_source_that_refuses_leaves_the_console_alive():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with watch(f"rpg://127.0.0.1:{unused.getsockname()[1]}") as terminal:
            terminal.wait_for(lambda text: "NO LINK" in text and "connection refused" in text)
            press(terminal, "9", "/ search")


def test_the_overview_lists_every_alarm_the_most_urgent_first():
    faults = "dead-channel,failed-noise-diode,drifting-receiver,power-cut"
    with watch(f"{SIMULATOR}&fault={faults}&speed=20") as terminal:
        text = terminal.wait_for(lambda text: "2 CRITICAL+" in text and "below" in text, 60)
        assert text.count("!! ") == 2
        press(terminal, DOWN * 20, lambda text: "Receiver 2 drifts" in text and "power has failed" in text)


def test_two_consoles_see_control_change_hands_and_go_stale_without_their_service():
    with Served() as served:
        attach = [SKYDIP, "attach", "--socket", served.socket]
        with Terminal(attach) as first, Terminal(attach) as second:
            first.wait_for("2 viewers")
            press(first, "c", "control: you")
            second.wait_for("control: ")
            second.wait_for(lambda text: "control: nobody" not in text)
            press(second, "cy", "control: you")
            first.wait_for("has control now.")
            press(second, f"c{DOWN}\r", lambda text: "control: you" not in text)
            first.wait_for("control: you")
            press(first, "5", "Actual")
            served.kill()
            first.wait_for(lambda text: "LINK LOST" in text and "STALE: nothing heard" in text)
            assert "Pointing" not in press(first, "1", "Waiting for data")


def test_the_palette_and_the_tick_key_work():
    with watch(rpg("payerne-2023-05-19")) as terminal:
        terminal.wait_for("58.00")
        press(terminal, "tt", "tick 5 s")
        press(terminal, ":pane: house", lambda text: "pane: Housekeeping" in text and "pane: TB" not in text)
        press(terminal, "\r", "verdict")


@pytest.mark.parametrize("ending", [CTRL_C, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_the_private_station_ends_with_its_console(ending):
    with watch(rpg("payerne-2023-05-19")) as terminal:
        terminal.wait_for("58.00")
        (station,) = psutil.Process(terminal.pid).children()
        terminal.send(ending) if ending == CTRL_C else os.kill(terminal.pid, ending)
        terminal.wait()
        assert terminal.restored or ending == signal.SIGKILL
        terminal.wait_for(lambda _: not station.is_running() or station.status() == psutil.STATUS_ZOMBIE)


def test_a_station_that_dies_is_one_line_on_a_restored_terminal():
    with watch(rpg("payerne-2023-05-19")) as terminal:
        terminal.wait_for("58.00")
        psutil.Process(terminal.pid).children()[0].kill()
        assert (terminal.wait(), terminal.restored) == (1, True)
        assert terminal.text.strip() == "skydip: the station: the link was closed"


def test_the_demo_has_a_day_behind_it_and_its_console_loads_no_heavy_library():
    with Terminal([SKYDIP, "demo"]) as terminal:
        terminal.wait_for("58.00", 120)
        press(terminal, "3" + "-" * 4, lambda text: re.search(r"24 h +R+$", text, re.MULTILINE))
        press(terminal, "d", "0 failed")
        loaded = " ".join(mapping.path for mapping in psutil.Process(terminal.pid).memory_maps())
    assert "msgspec" in loaded
    assert not re.search("numpy|numba|llvmlite|scipy|netCDF", loaded)


def test_without_a_terminal_or_a_source_it_says_so(tmp_path):
    assert "needs a terminal" in error_line(skydip("watch", tmp_path))
    assert "no such folder or file" in error_line(skydip("watch", tmp_path / "absent"))
