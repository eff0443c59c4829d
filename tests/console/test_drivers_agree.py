"""The real console under the cell-diffing driver and under Textual's own, cell for cell."""

import re
import time

from tests.commands import SKYDIP
from tests.packed import NOON, brt, hkd
from tests.terminal import Terminal

# Keys, or a size, and a word that shows once they have taken effect.
TOUR = [
    ("", "58.00"),
    (" ", "PAUSED|ENDED"),
    ("j12:50\r", "12:50:00"),
    ("2", "verdict"),
    ("v", "blower high"),
    ("3", "┤"),
    ("v", "22.2 "),
    ((121, 37), "58.00|57.3 +58.0"),
    ("vv", "No infrared"),
    ("5", "Actual"),
    ((61, 17), "Actual"),
    ("6", "Measurement"),
    ("7", "Cannot calibrate"),
    ((80, 24), "Cannot calibrate"),
    ("9n" + "雨が降る " * 20 + "\r", "Noted"),
    ("?", "In this pane"),
    ((79, 25), "In this pane"),
    ("q1", "last 10 min"),
]


def looks(terminal):
    """What the eye would see: a blank has no foreground."""

    def cell(char):
        blank = char.data == " " and not (char.reverse or char.underscore)
        return (" ", char.bg) if blank else (char.data, char.fg, char.bg, char.bold, char.reverse)

    screen = terminal.screen
    return [[cell(screen.buffer[y][x]) for x in range(screen.columns)] for y in range(screen.lines)]


def test_both_drivers_leave_the_same_screen_through_panes_resizes_and_wide_characters(tmp_path):
    (folder := tmp_path / "富士山").mkdir()
    for suffix, pack in (("BRT", brt), ("HKD", hkd)):
        (folder / f"a.{suffix}").write_bytes(pack(range(int(NOON), int(NOON) + 3600)))
    argv = [SKYDIP, "watch", folder, "--replay", 0.1]
    with Terminal(argv) as ours, Terminal(argv, env={"SKYDIP_TERMINAL": "stock"}) as stock:
        for step, pattern in TOUR:
            for terminal in (ours, stock):
                terminal.send(step) if isinstance(step, str) else terminal.resize(*step)
                terminal.wait_for(lambda text, pattern=pattern: re.search(pattern, text))
            if step in ("", " "):  # until the seek, the two replays are at different moments
                continue
            deadline_s = time.monotonic() + 20
            while time.monotonic() < deadline_s:
                time.sleep(0.2)
                if (mine := looks(ours)) == (theirs := looks(stock)):
                    break
            assert mine == theirs, f"after {step!r}:\n{ours.text}\n{stock.text}"
        assert len(ours.raw) < len(stock.raw) / 2
