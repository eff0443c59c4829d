"""Keys that arrive together, as they do over a slow link, each meet the screen that the last one left."""

import asyncio
from collections.abc import Awaitable, Callable

from textual import events

# Opening a dialog or a pane takes a few dozen turns of the event loop, and waits for nothing else.
_TURNS_TO_SETTLE = 150


class TypeAhead:
    def __init__(self, deliver: Callable[[events.Event], Awaitable[None]]) -> None:
        self._deliver = deliver
        self._waiting = asyncio.Queue[events.Event]()

    def add(self, event: events.Event) -> None:
        self._waiting.put_nowait(event)

    async def run(self) -> None:
        while True:
            await self._deliver(await self._waiting.get())
            for _ in range(_TURNS_TO_SETTLE):
                await asyncio.sleep(0)
