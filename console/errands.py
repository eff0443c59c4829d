"""Asking the station for things, with the questions that go before and after."""

import asyncio
from typing import TYPE_CHECKING

from skydip.console.dialogs import Confirm
from skydip.core.actions import AnyAction, Continue, EndMeasurement, Halt, StartMeasurement
from skydip.core.errors import RefusedError
from skydip.core.link.measurement_views import Progress
from skydip.core.link.messages import Reply
from skydip.core.link.views import Control, Pulse
from skydip.core.terms import State

if TYPE_CHECKING:
    from skydip.console.app import Console

OUTSIDE_THE_GUARD = "The host then moves the axes itself, outside skydip's limits and sun keep-out."
_CAN_BE_ENDED = (State.MEASURING, State.HALTED, State.TRACKING, State.WAITING)


class Errands:
    def __init__(self, console: "Console") -> None:
        self._console, self._client = console, console.client
        self._to_restart = ""
        self._clearing_the_way = self._to_continue = False

    @property
    def in_standby(self) -> bool:
        pulse = self._client.view(Pulse)
        return pulse is not None and pulse.state is State.STANDBY

    @property
    def axes_are_free(self) -> bool:
        return self.in_standby or self._own.halted

    @property
    def _own(self) -> Progress:
        return self._client.view(Progress) or Progress()

    async def confirm(self, question: str) -> bool:
        return await self._console.push_screen_wait(Confirm(question))

    async def ask(self, action: AnyAction, quiet: bool = False) -> bool:
        """Shows the answer, and says whether the action was accepted."""
        return (await self._send(action, quiet)).ok

    async def finish(self, action: AnyAction) -> bool:
        """Also waits for the job that the action starts, and says whether that succeeded."""
        reply = await self._send(action, quiet=False)
        while reply.job is not None and not self._client.error:
            if (control := self._client.view(Control)) and (job := control.finished(reply.job)):
                return bool(job.ok)
            await asyncio.sleep(0.05)
        return reply.ok and not self._client.error

    async def standby(self, why: str = "") -> bool:
        """Offers to halt our own measurement, or to end the host's. The station refuses in other states."""
        own, control = self._own, self._client.view(Control)
        if own.name and not (control and control.measurement):
            if own.halted:
                return True
            self._to_continue = await self._clear_the_way(f"{own.name} is running. Halt it?", Halt())
            return self._to_continue
        ended = await self.end_measurement(why)
        if ended and control and control.measurement:
            self._to_restart = control.measurement
        return ended

    async def end_measurement(self, why: str = "") -> bool:
        """Offers to end whichever runs, and says whether none does now."""
        pulse, control = self._client.view(Pulse), self._client.view(Control)
        name = (control.measurement if control else "") or self._own.name
        if not name and (pulse is None or pulse.state not in _CAN_BE_ENDED):
            return not self._clearing_the_way
        question = f"{name or 'A measurement'} is running. {why} End it?".replace("  ", " ")
        return await self._clear_the_way(question, EndMeasurement())

    async def _clear_the_way(self, question: str, action: AnyAction) -> bool:
        if self._clearing_the_way:  # a held key must not queue up questions, or moves
            return False
        if (control := self._client.view(Control)) and control.controller not in ("", control.you):
            raise RefusedError(f"{control.controller} has control: ask for it, or seize it with c")
        self._clearing_the_way = True
        try:
            return await self.confirm(question) and await self.finish(action)
        finally:
            self._clearing_the_way = False

    async def start(self, name: str, question: str = "Start {}?") -> None:
        if (
            await self.confirm(f"{question.format(name)}\n{OUTSIDE_THE_GUARD}")
            and await self.end_measurement()
        ):
            await self.finish(StartMeasurement(name))

    async def offer_restart(self) -> None:
        """Once the instrument is free again, for a measurement that was ended to do something else."""
        control = self._client.view(Control)
        busy = control is None or control.maintenance or any(job.ok is None for job in control.jobs)
        if self._to_continue and not busy:
            self._to_continue, own = False, self._own
            if own.halted and await self.confirm(f"{own.name} was halted for this. Continue it?"):
                await self.ask(Continue())
        if self._to_restart and self.in_standby and not busy:
            name, self._to_restart = self._to_restart, ""
            await self.start(name, "{} was ended for this. Start it again?")

    async def _send(self, action: AnyAction, quiet: bool) -> Reply:
        reply = await asyncio.wrap_future(self._client.request(action))
        if not reply.ok:
            self._console.say(f"Refused: {reply.text}", ok=False)
        elif reply.job is not None:
            self._console.say(f"Accepted. {reply.text}", seconds=2)
        elif reply.text and not quiet:
            self._console.say(reply.text)
        return reply
