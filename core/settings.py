"""What a command line says about the station that it wants."""

import msgspec


class SourceSettings(msgspec.Struct, frozen=True, kw_only=True):
    """A `passing` station only looks for a moment, and keeps no journal. One that is `for_one_run`
    records its own measurement alone, and not the samples before and after it.
    """

    source: str
    profile: str | None = None
    utc_offset_h: float | None = None
    replay: float | None = None
    data: str | None = None
    read_only: bool = False
    passing: bool = False
    for_one_run: bool = False
    password: str = ""

    def __repr__(self) -> str:
        return f"SourceSettings({self.source!r})"  # without the password

    def __rich_repr__(self) -> list[tuple[str, object]]:
        return [("source", self.source)]
