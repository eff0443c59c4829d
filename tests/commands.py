"""Running the installed command."""

import subprocess
import sys
from pathlib import Path

SKYDIP = str(Path(sys.executable).with_name("skydip"))


def skydip(*arguments, timeout=120, **options):
    options.setdefault("input", "")
    return subprocess.run(
        [SKYDIP, *map(str, arguments)], capture_output=True, text=True, timeout=timeout, **options
    )


def error_line(result):
    """The single line that a failed command must leave on standard error."""
    assert result.returncode != 0
    assert len(result.stderr.splitlines()) == 1, result.stderr
    return result.stderr.strip()
