"""A Textual driver for slow links: it sends only the cells that changed, one frame at a time."""

import os
import sys
from typing import Any

from textual.app import App
from textual.driver import Driver


def driver_class() -> type[Driver] | None:
    """For `App(driver_class=...)`. None leaves the choice to Textual."""
    # Textual draws on standard error.
    on_terminal = os.isatty(0) and os.isatty(2)
    if sys.platform == "win32" or not on_terminal or os.environ.get("SKYDIP_TERMINAL") == "stock":
        return None
    from skydip.console.terminal.driver import DiffingDriver

    return DiffingDriver


def repaint(app: App[Any]) -> None:
    """Draw everything anew, whatever the terminal is believed to show."""
    if forget_screen := getattr(app._driver, "forget_screen", None):
        forget_screen()
    app.refresh()
