"""The acquisition loop."""

import logging
import math
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

from skydip.core.alarms.board import Board
from skydip.core.cleaning import in_order, masked, whole_scans
from skydip.core.clock import Clock
from skydip.core.control.desk import Desk
from skydip.core.driver import Driver, Poll
from skydip.core.errors import SourceError
from skydip.core.profile.loading import recognise
from skydip.core.series import Brightness, Housekeeping, Scans, ScanSteps, Series
from skydip.core.station.history import History
from skydip.core.station.journal import Journal
from skydip.core.station.situation import Situation
from skydip.core.station.watchman import Watchman
from skydip.core.terms import Level

FIRST_RETRY_S, LAST_RETRY_S = 1.0, 30.0


class Outlet(Protocol):
    """Where data or alarms go. Only `work` may wait for a disk or a network: it has its own thread."""

    records: bool = False

    def take(self, fresh: Sequence[Series], situation: Situation) -> None:
        """Called each step with the new samples as they were read, repeats aside."""

    def work(self) -> None: ...

    def close(self) -> None: ...


class Station:
    """`step` does one round, so that a test can run a day on a manual clock. `run` loops on the real one."""

    def __init__(
        self,
        driver: Driver,
        clock: Clock,
        journal: Journal | None = None,
        *,
        read_only: bool = False,
        outlets: Sequence[Outlet] = (),
        profile_source: str = "",
        data: Path | None = None,
        for_one_run: bool = False,
    ) -> None:
        self.situation = Situation(driver, clock, journal or Journal(None))
        self.outlets, self._for_one_run = outlets, for_one_run
        self.listeners: set[Callable[[], None]] = set()
        self._wake, self._stopping = threading.Event(), threading.Event()
        self.desk = Desk(self.situation, self._wake.set, read_only, profile_source, data)
        self._watchman = Watchman(self.situation)
        self._retry_s, self._retry_at_s = FIRST_RETRY_S, 0.0
        self._axes: object = None
        self._failure = ""

    @property
    def recording(self) -> bool:
        return any(outlet.records for outlet in self.outlets)

    def step(self) -> None:
        situation, sequencer, before = self.situation, self.desk.sequencer, self._headlines()
        acted = situation.ready and self.desk.run_requests()
        fresh: Sequence[Series] = self._acquire()
        if not situation.ready:
            sequencer.recover(self.desk.may_sample)
        fresh = sequencer.advance(() if self._for_one_run and not sequencer.is_running else fresh)
        acted |= self.desk.advance_jobs()
        self._watchman.look(self.desk.attended)
        self._write_events()
        for outlet in self.outlets:
            outlet.take(fresh, situation)
        situation.ready = True
        if acted or before != self._headlines():
            for listener in self.listeners.copy():
                listener()

    def run(self) -> None:
        """Until `stop`. One failed round must not end the measurements of an unattended site."""
        chores = [
            self.situation.journal.save,
            self.desk.sequencer.save,
            *(outlet.work for outlet in self.outlets),
        ]
        workers = [threading.Thread(target=self._keep_doing, args=[chore], daemon=True) for chore in chores]
        for worker in workers:
            worker.start()
        while not self._stopping.is_set():
            self._wake.clear()
            self._survive(self.step)
            self.situation.ready = True
            self._wake.wait(self.situation.driver.pause_s(self.desk.sequencer.patience_s))
        self.desk.close()
        for worker in workers:
            worker.join(timeout=3)
        self.close()

    def stop(self) -> None:
        self._stopping.set()
        self._wake.set()

    def close(self) -> None:
        self.desk.close()
        for outlet in self.outlets:
            outlet.close()
        self.desk.sequencer.save()
        self.situation.journal.save()
        self.situation.driver.close()

    def _headlines(self) -> tuple[object, ...]:
        """What viewers hear of at once, whatever their tick."""
        situation, progress = self.situation, self.desk.sequencer.progress
        run = (progress.name, progress.halted)
        return situation.ready, situation.link_error, situation.board.open, situation.history, run

    def _keep_doing(self, chore: Callable[[], None]) -> None:
        while not self._stopping.wait(0.5):
            self._survive(chore)

    def _survive(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Exception as error:
            if (failure := f"a fault in skydip itself: {error!r}") != self._failure:
                self._failure = failure
                logging.getLogger(__name__).exception(failure)
                self.situation.journal.write(self.situation.now(), "info", failure, level=Level.CRITICAL)

    def _acquire(self) -> list[Series]:
        situation, now_s = self.situation, self.situation.clock.now()
        if situation.link_error and 0 < self._retry_at_s - now_s <= LAST_RETRY_S:
            return []
        try:
            poll = situation.driver.poll(sample=self.desk.may_sample)
        except SourceError as error:
            if str(error) != situation.link_error:
                situation.journal.write(situation.now(), "info", str(error), level=Level.WARNING)
            situation.link_error, situation.status = str(error), None
            self._retry_at_s = situation.clock.now() + self._retry_s
            self._retry_s = min(2 * self._retry_s, LAST_RETRY_S)
            return []
        if situation.link_error:
            situation.journal.write(situation.now(), "info", "The link to the instrument is back.")
        situation.link_error, self._retry_s = "", FIRST_RETRY_S
        return self._take_in(poll)

    def _take_in(self, poll: Poll) -> list[Series]:
        situation = self.situation
        situation.status, situation.playback = poll.status, poll.playback
        for note in poll.notes:
            situation.journal.write(situation.now(), "info", note, level=Level.WARNING)
        situation.last_note = poll.notes[-1] if poll.notes else situation.last_note
        if poll.restarted:
            situation.history, situation.board = History(), Board()
            self._watchman = Watchman(situation)
            self.desk.sequencer.follow_clock_back()
        marked = map(self.desk.sequencer.marked, poll.series)
        parts = sorted(filter(len, marked), key=lambda series: series.time_s[0])
        if spectral := [series for series in parts if isinstance(series, Brightness | Scans)]:
            self._recognise(spectral[-1])
        fresh = []
        for part in parts:
            series = in_order(whole_scans(part) if isinstance(part, ScanSteps) else part)
            if isinstance(series, Housekeeping):  # before cleaning, which makes "no fix" look like "no GPS"
                situation.gps_fitted = not math.isnan(series.latitude_deg[-1])
            clean = masked(series, situation.profile)
            unseen = situation.history.unseen(clean)
            if clean := clean[unseen]:
                situation.history.add(clean)
                situation.board.inspect(clean, situation.profile, live=poll.status is not None)
                fresh.append(series[unseen])
        return fresh

    def _recognise(self, series: Brightness | Scans) -> None:
        situation = self.situation
        if series.channels == self._axes or (isinstance(series, Scans) and self._axes is not None):
            return
        self._axes, frequencies = series.channels, [channel.frequency_ghz for channel in series.channels]
        profile = situation.driver.profile = recognise(frequencies, situation.profile)
        if profile.receiver and None in profile.specs_for(frequencies):
            text = f"The data have channels that the {profile.name} profile lacks: check --profile."
            situation.journal.write(situation.now(), "info", text, level=Level.WARNING)

    def _write_events(self) -> None:
        for event in self.situation.board.take_events():
            alarm = event.alarm
            if event.raised:
                self.situation.journal.write(
                    event.time_s, "alarm", f"{alarm.text} {alarm.advice}", level=alarm.level
                )
            else:
                self.situation.journal.write(event.time_s, "cleared", alarm.text)
