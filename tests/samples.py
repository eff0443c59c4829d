"""Real instrument files and reference values, which live beside the checkout and not in it."""

import os
from pathlib import Path

import pytest

SHARED = Path(os.environ.get("SKYDIP_SHARED", Path(__file__).resolve().parents[2] / "shared"))


def shared(relative):
    """The path of a real file or folder. Without it a test skips, or fails in CI."""
    path = SHARED / relative
    if not path.exists():
        reason = f"the real samples are absent: no {path}"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return path


def rpg(relative):
    return shared(f"samples/rpg/{relative}")
