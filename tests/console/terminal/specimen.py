"""A small Textual app for the driver's tests. It keeps its count in the file named by its argument."""

import sys
from pathlib import Path
from typing import ClassVar

from textual.app import App
from textual.widgets import Input, Label

from skydip.console.terminal import driver_class, repaint


class Specimen(App):
    AUTO_FOCUS = None
    BINDINGS: ClassVar = [
        ("q", "quit"),
        ("n", "count"),
        ("w", "shift"),
        ("f", "flood"),
        ("i", "ask"),
        ("x", "crash"),
        ("s", "shell"),
        ("ctrl+l", "repaint"),
        ("ctrl+z", "suspend_process"),
    ]
    count = 0
    keys = ""

    def compose(self):
        for name in ("count", "size", "keys", "wide", "flood"):
            yield Label(id=name)

    def on_mount(self):
        self.theme = "ansi-dark"
        self.action_count()
        self.action_shift()

    def show(self, name, text):
        self.query_one(f"#{name}", Label).update(text)

    def on_resize(self, event):
        self.call_later(self.show, "size", f"{event.size.width}x{event.size.height}".rjust(event.size.width))

    def on_key(self, event):
        if event.key in ("escape", "1", "2", "R"):
            self.keys += f"<{event.key}>"
            self.show("keys", f"keys {self.keys}.")

    def action_count(self):
        self.count += 1
        self.show("count", f"count [b red]{self.count}[/].")
        with Path(sys.argv[1]).open("a") as file:
            file.write(".")

    def action_shift(self):
        self.show("wide", "-" * self.count + "日本語 cafe\u0301 [reverse]▃▄▅[/] 語")

    def action_flood(self):
        def pour():
            self.action_count()
            self.show("flood", "\n".join([chr(0x2581 + self.count % 8) * 80] * 18))

        self.set_interval(0.02, pour)

    async def action_ask(self):
        await self.mount(field := Input(compact=True), before=0)
        field.cursor_blink = False
        field.focus()
        self.call_after_refresh(self.show, "keys", "asking")

    def action_crash(self):
        raise RuntimeError("broken on purpose")

    def action_shell(self):
        with self.suspend():
            input("outside> ")

    def action_repaint(self):
        repaint(self)


if __name__ == "__main__":
    app = Specimen(driver_class=driver_class())
    app.run(mouse=False)
    sys.exit(app.return_code)
