"""The driver under a small app, on a pseudo-terminal."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from tests.terminal import Terminal

SPECIMEN = Path(__file__).with_name("specimen.py")
QUERY = b"\x1b[6n"
STOCK = {"SKYDIP_TERMINAL": "stock"}


@pytest.fixture
def tally(tmp_path):
    return tmp_path / "tally"


@pytest.fixture
def start(tally):
    @contextmanager
    def started(**options):
        with Terminal([sys.executable, SPECIMEN, tally], **options) as terminal:
            terminal.wait_for(lambda text: "count 1." in text and "80x24" in text)
            yield terminal

    return started


def counted_to(terminal, tally, count):
    terminal.wait_for(lambda _: tally.stat().st_size >= count)


def withhold_a_reply(terminal):
    """Leaves the frame that shows a count of 3 unanswered."""
    terminal.send("n")
    terminal.wait_for(lambda text: "count 2." in text and terminal.raw.endswith(QUERY))
    terminal.answers = False
    terminal.send("n")
    terminal.wait_for(lambda text: "count 3." in text and terminal.raw.endswith(QUERY))


def test_the_screen_and_cursor_match_the_stock_drivers_in_a_fraction_of_the_bytes(start):
    with start() as ours, start(env=STOCK) as stock:

        def both(act, shown):
            for terminal in (stock, ours):
                act(terminal)
                terminal.wait_for(shown)
            ours.wait_for(lambda text: text == stock.text and ours.cursor == stock.cursor)

        both(lambda terminal: terminal.send("nw"), "--日本語 café ▃▄▅ 語")
        both(lambda terminal: terminal.resize(50, 10), "50x10")
        both(lambda terminal: terminal.send("nw"), "---日本語")
        both(lambda terminal: terminal.resize(120, 40), "120x40")
        both(lambda terminal: terminal.send("i"), "asking")
        both(lambda terminal: terminal.send("el 日 30"), "el 日 30")
        assert ours.cursor in ((8, 0), (9, 0))  # at the end of a field, Textual adds a column
        assert len(ours.raw) < len(stock.raw) / 5
        assert QUERY not in stock.raw


@pytest.mark.parametrize("env", [{}, STOCK], ids=["diffing", "stock"])
def test_repainting_mends_a_spoiled_screen(start, env):
    with start(env=env) as terminal:
        before = terminal.text
        Path(psutil.Process(terminal.pid).terminal()).write_text(
            "\x1b[H\x1b[41mBroadcast message\n\n\nspoiled"
        )
        terminal.wait_for("spoiled")
        terminal.send("\x0c")
        terminal.wait_for(lambda text: text == before)


def test_frames_wait_for_the_reply_and_a_lost_one_is_asked_for_again(start, tally):
    with start() as terminal:
        withhold_a_reply(terminal)
        seen, queries = len(terminal.raw), terminal.queries
        terminal.send("nnnn")
        counted_to(terminal, tally, 7)
        terminal.answers = True
        terminal.wait_for("count 7.")
        assert terminal.raw[seen:].startswith(QUERY)
        terminal.wait_for(lambda _: terminal.queries == queries + 2)


def test_a_reply_in_two_pieces_is_not_taken_for_keys_and_escape_still_is(start):
    with start() as terminal:
        withhold_a_reply(terminal)
        terminal.answers = True
        terminal.send("\x1b[1;")
        time.sleep(0.3)
        terminal.send(b"2R\xff\x1b[99999999u\x1b[1;1R")
        time.sleep(0.1)
        terminal.send("\x1b")
        terminal.wait_for("keys <escape>.")


def test_a_reply_that_comes_after_quitting_does_not_reach_the_shell(start):
    with start() as terminal:
        withhold_a_reply(terminal)
        terminal.send("q")
        terminal.wait_for(lambda _: terminal.screen.primary is None)
        time.sleep(0.3)
        terminal.send("\x1b[1;1R")
        assert terminal.wait() == 0
        assert terminal.restored
        assert terminal.text.strip() == ""
        assert terminal.unread_input() == b""


@pytest.mark.parametrize("answers", [True, False], ids=["answering", "mute"])
def test_the_app_runs_on_while_the_terminal_is_not_read_and_can_be_ended(start, tally, answers):
    with start(answers=answers) as terminal:
        terminal.pause()
        seen = len(terminal.raw)
        terminal.send("f")
        counted_to(terminal, tally, 60)
        os.kill(terminal.pid, signal.SIGTERM)
        assert terminal.wait() == 0
        terminal.resume()
        terminal.wait_for(lambda _: terminal.restored)
        assert len(terminal.raw) - seen < (5_000 if answers else 80_000)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP, signal.SIGINT])
def test_a_signal_ends_the_app_cleanly(start, number):
    with start() as terminal:
        assert not terminal.restored
        os.kill(terminal.pid, number)
        assert terminal.wait() == 0
        assert terminal.restored
        assert terminal.text.strip() == ""


def test_the_app_ends_when_its_terminal_goes_away(start):
    with start() as terminal:
        terminal.send("f")
        terminal.wait_for("▅" * 80)
        terminal.hang_up()
        assert terminal.wait() == 0


def test_a_crash_restores_the_terminal_before_it_is_reported(start):
    with start() as terminal:
        terminal.send("x")
        assert terminal.wait() == 1
        assert terminal.restored
        assert "RuntimeError: broken on purpose" in terminal.text


def test_suspending_hands_the_terminal_back_and_resuming_draws_at_its_new_size(start):
    with start() as terminal:
        terminal.send("\x1a")
        terminal.wait_for(lambda _: psutil.Process(terminal.pid).status() == psutil.STATUS_STOPPED)
        terminal.wait_for(lambda _: terminal.restored)
        terminal.resize(60, 20)
        os.kill(terminal.pid, signal.SIGCONT)
        terminal.wait_for(lambda text: "count 1." in text and "60x20" in text)
        terminal.send("s")
        terminal.wait_for("outside>")
        assert terminal.restored
        terminal.send("\n")
        terminal.wait_for("count 1.")
        terminal.send("n")
        terminal.wait_for("count 2.")
        terminal.send("q")
        assert terminal.wait() == 0
        assert terminal.restored


def test_without_a_terminal_the_stock_driver_is_left_and_nothing_of_posix_is_needed():
    program = (
        "import sys; sys.modules['termios'] = None\n"
        "from skydip.console.terminal import driver_class; print(driver_class())"
    )
    result = subprocess.run([sys.executable, "-c", program], input="", capture_output=True, text=True)
    assert result.stdout == "None\n", result.stderr
