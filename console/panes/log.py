from skydip.console.dialogs import Ask
from skydip.console.keys import Command
from skydip.console.panes.pane import SCROLL, Pane, waiting
from skydip.console.widgets.lines import LEVEL_STYLES, Line, wrapped
from skydip.core.clock import utc
from skydip.core.link.messages import AnyQuery
from skydip.core.link.views import Log, LogQuery

_INDENT = 19


class LogPane(Pane):
    """The journal, newest first: alarms, commands with who gave them and their result, notes, and
    problems with files. A search finds the entries that hold all of its words, dates included.
    """

    KEY, TITLE = "9", "Log"
    COMMANDS = (Command("search", ("slash",), "search, or with nothing show all", "search"), *SCROLL)

    def __init__(self) -> None:
        super().__init__()
        self._search, self._page = "", 1

    async def do_search(self) -> None:
        answer = await self.app.push_screen_wait(Ask("Search the journal for:", self._search))
        if answer is not None:
            self._search, self.top = answer[:200], 0

    def do_scroll(self, lines: int) -> None:
        log = self.view(Log)
        self.top = max(min(self.top + lines, log.total - 1 if log else 0), 0)

    def do_page(self, pages: int) -> None:
        self.do_scroll(pages * self._page)

    def queries(self, width: int, height: int) -> list[AnyQuery]:
        return [LogQuery(min(max(height, 1), 1000), self._search, self.top)]

    def draw(self, width: int, height: int) -> list[Line]:
        log = self.view(Log)
        if log is None:
            return waiting()
        if not log.entries:
            return waiting(
                f"Nothing holds '{self._search}'." if self._search else "Nothing has happened yet."
            )
        lines: list[Line] = []
        day, whole = "", 0
        for entry in log.entries:
            if day != (day := utc(entry.time_s, "%Y-%m-%d")):
                lines.append([(f" {day}", "bold")])
            kind = entry.level.word if entry.kind == "alarm" else entry.kind
            who = f"{entry.who}: " if entry.who else ""
            text = f"{utc(entry.time_s, '%H:%M:%S')} {kind:<8} {who}{entry.text}"
            lines += wrapped(text, width, LEVEL_STYLES.get(entry.level, "").removeprefix("bold "), _INDENT)
            whole += len(lines) < height
        self._page = max(whole, 1)
        count = (
            f" ↑↓ {log.skip + 1} to {log.skip + self._page} of {log.total}"
            + f" that hold '{self._search}'" * bool(self._search)
        )
        return [*(lines + [[]] * height)[: height - 1], [(count, "dim")]]
