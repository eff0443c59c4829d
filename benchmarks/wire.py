"""Bytes on the wire at 80x24, with 14 simulated channels at 1 Hz, beside htop."""

import shutil
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from benchmarks import Figure
from benchmarks.probe import WARM_UP_S, Probe, scratch
from tests.commands import SKYDIP

_SECONDS = 60
_FULL_SCREEN = "58.00"
# Each pane or view: the keys that lead to it from the one before, and a word that it shows.
_PANES = {
    "Housekeeping": ("2", "verdict"),
    "its timeline": ("v", "elevation scan"),
    "TB": ("3", "┤"),
    "its spectrum": ("v", "22.2 "),
    "its last scan": ("v", "quadrant"),
    "its infrared": ("v", "1 h"),
    "Point": ("5", "Actual"),
    "Measure": ("6", "on the sky"),
    "Calibrate": ("7", "detector voltage"),
    "Log": ("9", "search"),
    "Doctor": ("d", "Doctor, at"),
    "Overview": ("1", "last 10 min"),
}


def _at_rest(argv: list[object], stack: ExitStack, visited: int = 0) -> Probe:
    probe = stack.enter_context(Probe(argv))
    probe.wait_for(_FULL_SCREEN, 60)
    for keys, text in list(_PANES.values())[:visited]:
        probe.bytes_until(text, keys)
    return probe


def _link(folder: Path) -> Iterator[Figure]:
    """Counts both directions of what `ssh` would be given, before its own framing."""
    up, down, ssh = folder / "up", folder / "down", folder / "ssh"
    ssh.write_text(f"#!/bin/sh\ntee '{up}' | '{SKYDIP}' pipe | tee '{down}'\n")
    ssh.chmod(0o700)

    def size() -> int:
        return up.stat().st_size + down.stat().st_size

    with Probe([SKYDIP, "attach", "site"], {"SKYDIP_SSH": str(ssh)}) as probe:
        probe.bytes_until(_FULL_SCREEN)
        yield Figure("attach user@host: link, to a full first screen", size(), "B", at_most=8000)
        time.sleep(WARM_UP_S)
        before = size()
        time.sleep(_SECONDS)
        yield Figure("attach user@host: link, Overview", (size() - before) / _SECONDS, "B/s", at_most=150)


def measure() -> Iterator[Figure]:
    with scratch() as folder, ExitStack() as stack:
        serve = [SKYDIP, "serve", "sim:hatpro?history=24", "--data", str(folder / "data")]
        service = stack.enter_context(subprocess.Popen(serve, stderr=subprocess.PIPE))
        stack.callback(service.terminate)
        assert service.stderr is not None
        service.stderr.readline()
        attach: list[object] = [SKYDIP, "attach"]
        probes = {"Overview": _at_rest(attach, stack), "tick": _at_rest([*attach, "--tick", 10], stack)}
        probes |= {name: _at_rest(attach, stack, n) for n, name in enumerate(_PANES, 1) if name not in probes}
        if shutil.which("htop"):
            probes["htop"] = stack.enter_context(Probe(["htop", "-d", "10"], {"HTOPRC": str(folder / "rc")}))
        with ThreadPoolExecutor(len(probes)) as pool:
            rates = dict(zip(probes, pool.map(lambda p: p.rates(_SECONDS), probes.values()), strict=True))
        for probe in probes.values():
            probe.hang_up()

        htop, overview, slow = rates.pop("htop", None), rates.pop("Overview"), rates.pop("tick")
        for place, (kind, most, most_slow) in enumerate((("raw", 700, 100), ("compressed", 200, 40))):
            yield Figure(f"Overview, {kind}", overview[place], "B/s", at_most=most)
            if htop:
                yield Figure("  htop at 1 Hz", htop[place], "B/s")
                yield Figure("  as a multiple of htop's", overview[place] / htop[place], "x")
            yield Figure("  with --tick 10", slow[place], "B/s", at_most=most_slow)
        for name, (raw, _) in rates.items():
            yield Figure(f"At rest, raw: {name}", raw, "B/s", at_most=1000)

        with Probe(attach) as probe:
            yield Figure("First paint, with its data", probe.bytes_until(_FULL_SCREEN), "B", at_most=6000)
            for name, (keys, text) in _PANES.items():
                yield Figure(f"Change to {name}", probe.bytes_until(text, keys), "B", at_most=6000)
        yield from _link(folder)
