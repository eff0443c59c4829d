"""Prints every figure, and fails if one misses its target."""

import importlib
import sys

from benchmarks import SUITES

missed = 0
for suite in sys.argv[1:] or SUITES:
    for figure in importlib.import_module(f"benchmarks.{suite}").measure():
        print(figure, flush=True)
        missed += not figure.met
sys.exit(1 if missed else 0)
