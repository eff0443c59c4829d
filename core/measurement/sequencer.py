"""The station's own measurement: start, halt, continue and terminate (guide §4.11)."""

import contextlib
import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec
import numpy as np

from skydip.core import flags
from skydip.core.actions import Calibrate
from skydip.core.alarms import rules
from skydip.core.control.locks import MaintenanceLock
from skydip.core.control.motion import Motion, Procedure
from skydip.core.errors import RefusedError, SkydipError
from skydip.core.link.measurement_views import Progress
from skydip.core.measurement import recovery
from skydip.core.measurement.check import review
from skydip.core.measurement.execution import Execution
from skydip.core.measurement.files import Programme
from skydip.core.measurement.plan import Outset
from skydip.core.measurement.recovery import SavedRun
from skydip.core.measurement.schedule import Kind, Schedule
from skydip.core.series import Housekeeping, Scans, Series
from skydip.core.station.situation import Situation
from skydip.core.terms import Level, State
from skydip.core.tracking.orbits import Place

_STATUS_BITS = {Kind.BOUNDARY_LAYER: flags.SCANNING, Kind.TIPPING: flags.TIPPING}
_STATES = {Kind.WAIT: State.WAITING, Kind.TRACK: State.TRACKING}


@dataclass
class _Run:
    saved: SavedRun
    execution: Execution
    why_halted: str = ""


class Sequencer:
    """The station's thread calls everything but `save`. Any thread may read `progress`."""

    def __init__(
        self,
        situation: Situation,
        motion: Motion,
        maintenance: MaintenanceLock,
        calibrate: Callable[[Calibrate], Procedure[str]],
        data: Path | None,
    ) -> None:
        self._situation, self._motion, self._maintenance = situation, motion, maintenance
        self._calibrate, self._data = calibrate, data
        self.progress = Progress()
        self._run: _Run | None = None
        self._ended = 0
        self._left_over: list[Series] = []
        self._state: bytes | None = None
        self._stored: bytes | None = None
        self._storing = threading.Lock()

    @property
    def is_running(self) -> bool:
        return self._run is not None and not self._run.saved.halted

    @property
    def patience_s(self) -> float:
        """How long the next poll can wait without holding the measurement up."""
        return self._run.execution.patience_s if self._run and self.is_running else math.inf

    def outset(self) -> Outset:
        situation = self._situation
        return Outset(situation.profile, situation.now(), self._place(), situation.direction())

    def require_passing(self, programme: Programme) -> None:
        if self._data is None:
            raise RefusedError("the host stores none of a definition's samples: start skydip with --data DIR")
        if failures := review(programme, self.outset(), self._situation.lacks).failures:
            raise RefusedError(f"{programme.name} fails its check: {failures[0]}")

    def start(self, programme: Programme, recover: bool) -> str:
        if self._run is not None:
            raise RefusedError(f"{self._run.saved.name} has not ended: terminate it first")
        self.require_passing(programme)
        status = self._motion.standby()
        saved = SavedRun(
            source=self._situation.driver.address,
            name=programme.name,
            texts=programme.texts,
            folder=str(programme.folder),
            home_deg=status.direction.azimuth_deg,
            recover=recover,
        )
        self._begin(saved, programme)
        lifted = any(d.track and d.track.target.strip().lower() == "sun" for _, d in programme.parts)
        return f"{programme.name} is running." + " It lifts the sun's keep-out." * lifted

    def recover(self, may_command: bool) -> None:
        """Once, as the station starts."""
        try:
            if self._data is None or (saved := recovery.load(self._data)) is None:
                return
            obstacles = {
                "recovery is off": not saved.recover,
                f"it ran on {saved.source}": saved.source != self._situation.driver.address,
                "this station may not command": not may_command,
            }
            if reason := next((reason for reason, found in obstacles.items() if found), None):
                self._write(
                    f"{saved.name} was cut off by a restart, and is not resumed: {reason}.", Level.WARNING
                )
                recovery.store(self._data, None)
                return
            self._stored = msgspec.json.encode(saved)
            self._begin(saved, saved.programme())
            self._write(f"{saved.name} was cut off by a restart, and is recovered.")
            if holder := self._maintenance.holder:
                self.halt(f"the maintenance lock is set, by {holder}")
        except SkydipError as error:
            self._write(f"The last measurement cannot be recovered: {error}", Level.WARNING)

    def halt(self, why: str = "") -> str:
        run = self._require_run()
        if not run.saved.halted:
            run.saved.halted, run.why_halted = True, why
            self._let_go(run)
        return f"{run.saved.name} is halted."

    def resume(self) -> str:
        run = self._require_run()
        if not run.saved.halted:
            raise RefusedError(f"{run.saved.name} is not halted")
        self._maintenance.require_clear()
        run.saved.halted, run.why_halted = False, ""
        self._publish()
        return f"{run.saved.name} goes on."

    def terminate(self) -> str:
        run = self._require_run()
        self._run, self._ended = None, self._ended + 1
        self._let_go(run)
        return f"{run.saved.name} is terminated."

    def set_recovery(self, on: bool) -> str:
        run = self._require_run()
        run.saved.recover = on
        self._publish()
        return f"After a restart, {run.saved.name} {'carries on' if on else 'stays ended'}."

    def follow_clock_back(self) -> None:
        if self._run is not None:
            self._run.execution.interrupt()
            self._run.execution.schedule.forget_times()

    def marked(self, series: Series) -> Series:
        """The host does not know that these moves are a scan or a tip, so its status bits lack that."""
        step = self._run.execution.step if self._run and self.is_running else None
        if not (isinstance(series, Housekeeping) and step and (bits := _STATUS_BITS.get(step.kind))):
            return series
        return replace(
            series, status=np.where(series.status < 0, series.status, series.status | bits.holding())
        )

    def advance(self, fresh: Sequence[Series]) -> Sequence[Series]:
        """After a poll. Returns what is to be recorded."""
        run = self._run
        self._situation.file_interval_h = (
            run.execution.schedule.definition.timing.file_interval_h if run else 1
        )
        left_over, self._left_over = self._left_over, []
        if run is None or run.saved.halted:
            return [*left_over, *fresh]
        try:
            self._maintenance.require_clear()
            run.execution.advance(fresh)
        except SkydipError as error:
            self.halt(str(error))
        except Exception:
            self.halt("a fault in skydip itself: see the log")
            raise
        fresh = [*left_over, *run.execution.recorded()]
        for scan in (series for series in fresh if isinstance(series, Scans)):
            if scan := scan[self._situation.history.unseen(scan)]:
                self._situation.history.add(scan)
        if run.execution.finished:
            self._run, self._ended = None, self._ended + 1
            self._write(f"{run.saved.name} has finished.")
        self._publish()
        return fresh

    def save(self) -> None:
        """A full disk has its own alarm, and this is tried again."""
        with self._storing, contextlib.suppress(SkydipError):
            if self._data is not None and (state := self._state) != self._stored:
                recovery.store(self._data, state)
                self._stored = state

    def _begin(self, saved: SavedRun, programme: Programme) -> None:
        situation = self._situation
        schedule = Schedule(
            programme, situation.profile.positioner, situation.now, self._place, saved.position
        )
        self._run = _Run(saved, Execution(situation, self._motion, self._calibrate, schedule, saved.home_deg))
        self._publish()

    def _let_go(self, run: _Run) -> None:
        run.execution.interrupt()
        self._left_over += run.execution.recorded()
        if (status := self._situation.status) and self._motion.misses(status.direction):
            with contextlib.suppress(SkydipError):  # a move is bounded, and ends by itself
                self._motion.stop()
        self._publish()

    def _require_run(self) -> _Run:
        if self._run is None:
            raise RefusedError("no definition is running")
        return self._run

    def _place(self) -> Place | None:
        position = self._situation.position()
        return None if position is None else (*position, self._situation.profile.site.altitude_m or 0)

    def _write(self, text: str, level: Level = Level.OK) -> None:
        self._situation.journal.write(self._situation.now(), "info", text, level=level)

    def _publish(self) -> None:
        situation, run, now_s = self._situation, self._run, self._situation.now()
        situation.board.set(
            rules.MEASUREMENT, now_s if run and run.why_halted else None, now_s, run.why_halted if run else ""
        )
        if run is None:
            situation.own_state = None
            self._state, self.progress = None, Progress(ended=self._ended)
            return
        saved, execution, schedule = run.saved, run.execution, run.execution.schedule
        kind, share = execution.step.kind if execution.step else Kind.CONSTANT, schedule.share_done
        situation.own_state = State.HALTED if saved.halted else _STATES.get(kind, State.MEASURING)
        coming = schedule.coming()
        if execution.step and execution.step.kind is Kind.WAIT and execution.step.until_s:
            coming = sorted(dict([(execution.step.until_s, "going on"), *coming]).items())
        round_ = f"round {saved.position.round + 1}, {schedule.name}: " * schedule.programme.is_batch
        self._state = msgspec.json.encode(saved)
        self.progress = Progress(
            name=saved.name,
            halted=saved.halted,
            doing=run.why_halted if saved.halted else round_ + execution.doing,
            percent=None if share is None else int(100 * share),
            coming=tuple((int(time_s), what) for time_s, what in coming[:3]),
            recover=saved.recover,
            ended=self._ended,
        )
