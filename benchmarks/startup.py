"""How soon the console paints and `status` answers, and what the console costs at rest."""

import sys
import tempfile
import time
from collections.abc import Iterator

import psutil

from benchmarks import Figure
from benchmarks.probe import WARM_UP_S, Probe, median_of, scratch
from tests.commands import SKYDIP, skydip
from tests.samples import SHARED

_PAYERNE = SHARED / "samples/rpg/payerne-2019-08-03"
_EMPTY_APP = "from textual.app import App; from textual.widgets import Label\n" + (
    "class Empty(App):\n def compose(self): yield Label('Overview')\nEmpty().run()"
)
_REST_S = 30


def _paint_s(argv: list[object], text: str = "Overview") -> float:
    with tempfile.TemporaryDirectory() as cold, Probe(argv, {"NUMBA_CACHE_DIR": cold}) as probe:
        seconds = probe.seconds_until(text)
        for child in psutil.Process(probe.pid).children():
            child.kill()
        return seconds


def _status_s() -> float:
    started_s = time.monotonic()
    assert "2019-08-03 23:59" in skydip("status", _PAYERNE).stdout
    return time.monotonic() - started_s


def measure() -> Iterator[Figure]:
    with scratch():
        empty_s = median_of(lambda: _paint_s([sys.executable, "-c", _EMPTY_APP]))
        watch_s = median_of(lambda: _paint_s([SKYDIP, "watch", _PAYERNE]))
        yield Figure("First paint: an empty Textual app", empty_s, "s")
        yield Figure("First paint: watch on the Payerne day", watch_s, "s", at_most=1)
        yield Figure("  as a multiple of the empty app's", watch_s / empty_s, "x")
        yield Figure(
            "  with its data", median_of(lambda: _paint_s([SKYDIP, "watch", _PAYERNE], "58.00")), "s"
        )
        demo_s = median_of(lambda: _paint_s([SKYDIP, "demo"]))
        yield Figure("First paint: demo, while numba first compiles", demo_s, "s", at_most=1)
        yield Figure("status on the Payerne day", median_of(_status_s), "s", at_most=1)

        with Probe([SKYDIP, "demo"]) as probe:
            probe.wait_for("58.00", 60)
            time.sleep(WARM_UP_S)
            console = psutil.Process(probe.pid)
            console.cpu_percent()
            time.sleep(_REST_S)
            yield Figure("Console at 1 Hz: processor", console.cpu_percent(), "%", at_most=3)
            for key, text in (("2", "verdict"), ("3", "┤"), ("5", "Actual"), ("9", "search")):
                probe.bytes_until(text, key)
            yield Figure(
                "Console: memory, charts included", console.memory_info().rss / 1e6, "MB", at_most=80
            )
