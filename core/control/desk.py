"""Where requests are admitted, queued, carried out and written down."""

import contextlib
import itertools
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path

from skydip.core import actions
from skydip.core.actions import Access, Action
from skydip.core.control.locks import command_lock
from skydip.core.control.motion import Procedure
from skydip.core.control.operations import Operations
from skydip.core.control.seats import Seats, Viewer
from skydip.core.errors import RefusedError, SkydipError
from skydip.core.link.views import Job
from skydip.core.station.situation import Situation
from skydip.core.terms import Capability, Level

MAX_QUEUED = 32
_JOBS_SHOWN = 4
_ATTENDED_S = 60
_WHILE_MEASURING = (
    actions.Halt,
    actions.Continue,
    actions.Terminate,
    actions.EndMeasurement,
    actions.Recovery,
    actions.CheckMove,
    actions.CheckRun,
)


@dataclass(frozen=True)
class Outcome:
    ok: bool
    text: str
    job: int | None = None


@dataclass(frozen=True)
class _Request:
    viewer: Viewer
    action: Action
    answer: Future[Outcome]


@dataclass(frozen=True)
class _Running:
    viewer: Viewer
    action: Action
    procedure: Procedure[str]


class Desk:
    """Any thread may `submit`. The station's thread does the rest."""

    def __init__(
        self,
        situation: Situation,
        wake: Callable[[], None],
        read_only: bool,
        profile_source: str,
        data: Path | None = None,
    ) -> None:
        self.seats = Seats()
        self.operations = Operations(situation, self.seats, profile_source, data)
        self.sequencer = self.operations.sequencer
        self.jobs: tuple[Job, ...] = ()
        self._situation, self._wake, self.read_only = situation, wake, read_only
        self._queue: deque[_Request] = deque()
        self._queueing = threading.Lock()
        self._running: dict[int, _Running] = {}
        self._numbers = itertools.count(1)
        self._commanded_s = float("-inf")
        self._lock = command_lock(situation.driver.address)
        if not read_only and Capability.POINT in situation.driver.capabilities:
            with contextlib.suppress(SkydipError):  # tried again, and reported, with the first command
                self._require_sole_command()

    @property
    def may_sample(self) -> bool:
        return not self.read_only and (self._situation.driver.private or self._lock.held)

    @property
    def attended(self) -> bool:
        recently = self._situation.now() - self._commanded_s < _ATTENDED_S
        return recently or bool(self._running) or bool(self.operations.maintenance.holder)

    def lacks(self, viewer: Viewer) -> dict[Capability, str]:
        driver, reasons = self._situation.driver, self._situation.lacks
        reasons |= {Capability.REPLAY: "this is not a replay"} if Capability.REPLAY in reasons else {}
        if viewer.read_only or self.read_only:
            harmless = {Capability.VOLTAGES, Capability.REPLAY}
            reasons |= dict.fromkeys(driver.capabilities - harmless, "this console is read-only")
        return reasons

    def submit(self, viewer: Viewer, action: Action) -> Future[Outcome]:
        request = _Request(viewer, action, Future())
        with self._queueing:
            if _halts(action) and not viewer.read_only:
                self._queue.appendleft(request)
            elif sum(waiting.viewer is viewer for waiting in self._queue) < MAX_QUEUED:
                self._queue.append(request)
            else:
                request.answer.set_result(Outcome(False, "too many requests are waiting"))
        self._wake()
        return request.answer

    def run_requests(self) -> bool:
        acted = False
        while True:
            with self._queueing:
                if not self._queue:
                    return acted
                request = self._queue.popleft()
            acted, outcome = True, Outcome(False, "a fault in skydip itself: see the log")
            try:
                outcome = self._carry_out(request.viewer, request.action)
            except SkydipError as error:
                outcome = Outcome(False, str(error))
            finally:
                self._record(request.viewer, request.action, outcome)
                request.answer.set_result(outcome)

    def advance_jobs(self) -> bool:
        """Whether one has ended."""
        running = dict(self._running)
        for number, job in running.items():
            try:
                self._show(Job(number, next(job.procedure)))
            except StopIteration as done:
                self._end(number, True, done.value)
            except SkydipError as error:
                self._end(number, False, str(error))
            except Exception:
                self._end(number, False, "a fault in skydip itself: see the log")
                raise
        self.operations.motion.watch()
        return running.keys() != self._running.keys()

    def close(self) -> None:
        """A move that is under way is bounded, and ends by itself."""
        for number in list(self._running):
            self._end(number, False, "the station closed")
        self._lock.release()

    def _carry_out(self, viewer: Viewer, action: Action) -> Outcome:
        self._admit(viewer, action)
        busy = {number: job for number, job in self._running.items() if job.action.access is Access.COMMAND}
        if _halts(action):
            self._cancel_commands(busy, f"stopped by {viewer.name}")
        elif action.access is Access.COMMAND and action.needs not in (
            None,
            Capability.VOLTAGES,
            Capability.BLOWER,
        ):
            if self.sequencer.is_running and type(action) not in _WHILE_MEASURING:
                raise RefusedError(f"{self.sequencer.progress.name} is running: halt it first")
            for job in busy.values():
                if not (_is_move(job.action) and isinstance(action, actions.Move | actions.Jog)):
                    raise RefusedError(f"busy ({job.action}): wait, or stop it")
        result = self.operations.perform(viewer, action)
        if isinstance(result, str):
            return Outcome(True, result)
        first = Job(next(self._numbers), next(result))
        if _is_move(action):
            for number in busy:
                self._end(number, False, "", record=False)
        self._running[first.number] = _Running(viewer, action, result)
        self._show(first)
        return Outcome(True, first.text, first.number)

    def _admit(self, viewer: Viewer, action: Action) -> None:
        if action.needs is not None and (reason := self.lacks(viewer).get(action.needs)):
            raise RefusedError(f"cannot {action.needs}: {reason}")
        if action.access is Access.LOOK:
            return
        if viewer.read_only or (self.read_only and action.access is not Access.ANNOTATE):
            raise RefusedError("this console is read-only")
        if action.access is Access.COMMAND or action == actions.Maintenance(False):
            if action.needs is not None:
                self._require_sole_command()
            self.seats.take(viewer)
            self._commanded_s = self._situation.now()

    def _require_sole_command(self) -> None:
        driver = self._situation.driver
        if not driver.private and not self._lock.acquire():
            raise RefusedError(f"another skydip on this machine commands {driver.address}: use it, or end it")

    def _cancel_commands(self, busy: dict[int, _Running], why: str) -> None:
        with self._queueing:
            dropped = [request for request in self._queue if request.action.access is Access.COMMAND]
            self._queue = deque(request for request in self._queue if request not in dropped)
        for request in dropped:
            self._record(request.viewer, request.action, Outcome(False, why))
            request.answer.set_result(Outcome(False, why))
        for number in busy:
            self._end(number, False, why)

    def _end(self, number: int, ok: bool, text: str, record: bool = True) -> None:
        job = self._running.pop(number)
        job.procedure.close()
        self._show(Job(number, text, ok))
        if record:
            self._record(job.viewer, job.action, Outcome(ok, text), failure="failed")

    def _show(self, job: Job) -> None:
        others = [other for other in self.jobs if other.number != job.number]
        shown = sorted([*others, job], key=lambda other: (other.ok is None, other is job))
        self.jobs = tuple(shown[-max(_JOBS_SHOWN, len(self._running) + 1) :])

    def _record(self, viewer: Viewer, action: Action, outcome: Outcome, failure: str = "refused") -> None:
        if isinstance(action, actions.Replay) or (isinstance(action, actions.Note) and outcome.ok):
            return
        text = f"{action}: {outcome.text}" if outcome.ok else f"{action}: {failure}: {outcome.text}"
        level = Level.OK if outcome.ok else Level.WARNING
        self._situation.journal.write(self._situation.now(), "command", text, viewer.name, level)


def _halts(action: Action) -> bool:
    return isinstance(action, actions.Stop) or action == actions.Maintenance(True)


def _is_move(action: Action) -> bool:
    return type(action) in (actions.Move, actions.Jog)
