"""The differ's frames, replayed in an emulator beside the stream that they replace."""

import pyte
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from wcwidth import wcswidth

from skydip.console.terminal.differ import Differ
from tests.terminal import Screen

HOME = "\x1b[H"
WIDTH, HEIGHT = 24, 5


def at(x, y, text="", sgr=""):
    """As Textual writes it."""
    return f"\x1b[{y + 1};{x + 1}H" + (f"\x1b[{sgr}m{text}\x1b[0m" if sgr else text)


def emulator(width=WIDTH, height=HEIGHT, stock=False):
    screen = Screen(width, height)
    stream = pyte.Stream(screen)
    # Under the stock driver the kernel adds a carriage return to each line feed.
    stream.feed("\x1b[?7l" + "\x1b[20h" * stock)
    return screen, stream


def looks(screen):
    def look(cell):
        shows_ink = cell.data != " " or cell.reverse or cell.underscore or cell.strikethrough
        return cell if shows_ink else cell.bg

    return [[look(screen.buffer[y][x]) for x in range(screen.columns)] for y in range(screen.lines)]


def frame(before, after):
    differ = Differ(80, 24)
    differ.feed(before + HOME)
    differ.take()
    differ.feed(after + HOME)
    return differ.take()


NARROW = ["a", "b", "7", " ", "   ", " " * 9, "▃", "°"]
UNSEEN_ON_SPACES = ["", "", "1", "31", "1;3;32", "39;49", "92;44", "38;5;208", "38;2;1;2;3;48;2;0;5;38"]


@st.composite
def strokes(draw, pieces, styles):
    x, y = draw(st.integers(0, WIDTH - 1)), draw(st.integers(0, HEIGHT - 1))
    text = ""
    for piece in draw(st.lists(st.sampled_from(pieces), max_size=12)):
        if x + wcswidth(text + piece) <= WIDTH:
            text += piece
    return at(x, y, text, draw(st.sampled_from(styles)))


def updates(pieces, styles):
    cursor = st.builds(at, st.integers(0, WIDTH - 1), st.integers(0, HEIGHT - 1))
    return st.lists(st.tuples(st.lists(strokes(pieces, styles), max_size=8), cursor), max_size=6)


@settings(max_examples=120)
@given(
    updates(NARROW, [*UNSEEN_ON_SPACES, "7", "4;31", "1;7;9;35"])
    | updates([*NARROW, "日", "本語", "e\u0301", "q\u0323\u0307"], UNSEEN_ON_SPACES)
)
def test_frames_leave_the_same_screen_and_cursor_as_the_stock_stream(updates):
    differ = Differ(WIDTH, HEIGHT)
    (stock, stock_stream), (ours, our_stream) = emulator(stock=True), emulator()
    our_stream.feed("\x1b[2;3H\x1b[41mleft over")
    for drawn, cursor in updates:
        for data in (*drawn, cursor):
            stock_stream.feed(data)
            differ.feed(data)
        our_stream.feed(differ.take())
        assert looks(ours) == looks(stock)
        assert (ours.cursor.x, ours.cursor.y) == (stock.cursor.x, stock.cursor.y)
        assert differ.take() == ""


def test_drawing_the_same_again_or_undoing_a_change_sends_nothing():
    line = at(0, 3, "22.24 GHz", "1;32")
    assert frame(line, line) == ""
    assert frame(line, at(0, 3, "something") + line) == ""


def test_the_ink_of_a_space_is_no_change():
    assert frame("", at(0, 3, "    ", "1;31;49")) == ""


@pytest.mark.parametrize(
    ("before", "after", "sent"),
    [
        (at(10, 9, "38.63"), at(10, 9, "38.64"), "\x1b[10;15H4"),
        (at(10, 9, "38.63"), at(10, 9, "39.64"), "\x1b[10;12H9.64"),
        ("", at(10, 9, "a") + at(30, 9, "b"), "\x1b[10;11Ha\x1b[31Gb"),
        ("", at(10, 9, "a") + at(10, 10, "b") + at(0, 11, "c"), "\x1b[10;11Ha\b\nb\r\nc"),
        (at(0, 1, "x" * 70), at(0, 1, "ok" + " " * 68), "\nok\x1b[K"),
        (at(0, 1, "x" * 40 + "|"), at(0, 1, " " * 40), "\n\x1b[40X"),
        (at(0, 1, "xxx|"), at(0, 1, "   "), "\n   "),
        (at(0, 1, "x" * 9), at(0, 1, " " * 9, "44"), "\n\x1b[44m" + " " * 9),
        ("", at(0, 1, "a", "1;31") + at(1, 1, " b", "1;32;49"), "\n\x1b[1;31ma \x1b[32mb"),
        ("", at(0, 1, "a", "1;2;31;44") + at(1, 1, "b", "2;31;44"), "\n\x1b[1;2;31;44ma\x1b[22;2mb"),
        ("", at(0, 1, "a", "1;4;31") + at(1, 1, "b", "32") + "c", "\n\x1b[1;4;31ma\x1b[0;32mb\x1b[mc"),
        (at(0, 1, "日本"), at(1, 1, "x"), "\n x"),
        (at(0, 1, "日本"), at(2, 1, "x"), "\x1b[3G\nx "),
        (at(0, 1, "日"), at(2, 1, "\u0301"), "\n日\u0301"),
        ("", at(0, 1, "⚠\ufe0fx"), "\n⚠\ufe0f\x1b[3Gx"),
        ("", at(78, 1, "a日") + at(0, 24, "below") + at(90, 2, "beyond"), "\x1b[79G\na"),
        ("", "\nab\ncd", "\nab\r\ncd"),
    ],
)
def test_a_change_costs_no_more_than_it_must(before, after, sent):
    assert frame(before, after) == sent + HOME


def test_a_first_paint_skips_the_blanks():
    differ = Differ(80, 24)
    differ.feed("".join(at(0, y, ("skydip" if y == 2 else "").ljust(80), "39;49") for y in range(24)) + HOME)
    assert differ.take() == "\x1b[m\x1b[H\x1b[J\n\nskydip" + HOME


def test_a_wholly_new_screen_starts_by_clearing_if_that_is_shorter():
    before = "".join(at(0, y, "x" * 80, "31") for y in range(24))
    after = "".join(at(0, y, "y       " * 10) for y in range(24))
    sent = frame(before, after).replace("\x1b[9G", "\x1b[7C")  # the same move in as many bytes
    assert sent == "\x1b[m\x1b[H\x1b[J" + "\r\n".join(["\x1b[7C".join("y" * 10)] * 24) + HOME
    assert "\x1b[J" not in frame(before, before.replace("xx", "xy"))


def test_after_forgetting_everything_is_sent_again():
    differ = Differ(80, 24)
    differ.feed(at(5, 5, "kept", "31"))
    first = differ.take()
    differ.forget()
    assert "kept" in first
    assert differ.take() == first


def test_bells_and_the_clipboard_pass_but_do_not_pile_up():
    clipboard = "\x1b]52;c;aGk=\x07"
    assert frame("", "\x07" * 1000 + clipboard) == "\x07" + clipboard
    assert frame("", "".join(f"\x1b]0;{n}\x07" for n in range(1000))).count("\x07") == 16


def test_a_hyperlink_keeps_only_its_text():
    assert frame("", at(0, 1, "\x1b]8;id=1;file:///a\x1b\\a\x1b]8;;\x1b\\")) == "\na" + HOME
