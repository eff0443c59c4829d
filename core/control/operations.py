"""What each admitted action does."""

import contextlib
from collections.abc import Callable
from pathlib import Path

import msgspec

from skydip.core import actions
from skydip.core.actions import Action
from skydip.core.control import alignment
from skydip.core.control.locks import MaintenanceLock
from skydip.core.control.motion import Motion, Procedure
from skydip.core.control.seats import Seats, Viewer
from skydip.core.doctor.visit import Doctor
from skydip.core.driver import UnconfirmedError
from skydip.core.errors import RefusedError, SkydipError
from skydip.core.files import replacing, source_home
from skydip.core.measurement.files import Programme, from_texts
from skydip.core.measurement.library import Library
from skydip.core.measurement.sequencer import Sequencer
from skydip.core.profile.saving import save_azimuth_offset
from skydip.core.station.situation import Situation
from skydip.core.terms import State
from skydip.core.text import plain, read_text

_CONFIRMATION_S = 30
_LONGEST_CALIBRATION_S = 1800


class Operations:
    """`interrupted` is the measurement that was last ended from here, until one is started."""

    def __init__(self, situation: Situation, seats: Seats, profile_source: str, data: Path | None) -> None:
        self._situation, self._seats, self._profile_source = situation, seats, profile_source
        self.maintenance = MaintenanceLock(situation.driver.address)
        self.motion = Motion(situation, self.maintenance)
        self.doctor = Doctor(situation, self.motion)
        self.sequencer = Sequencer(situation, self.motion, self.maintenance, self._calibrate, data)
        self._memory = (
            None if situation.driver.private else source_home(situation.driver.address) / "interrupted"
        )
        self.interrupted = ""
        with contextlib.suppress(SkydipError):
            self.interrupted = plain(read_text(self._memory, 1000)) if self._memory else ""
        self.try_warnings: Callable[[str], str] | None = None

    def perform(self, viewer: Viewer, action: Action) -> str | Procedure[str]:
        """The result, or the procedure that will lead to it."""
        situation = self._situation
        match action:
            case actions.Acknowledge(key):
                return (
                    " ".join(alarm.text for alarm in situation.board.acknowledge(key))
                    or "No alarm was waiting."
                )
            case actions.Note(text):
                if not text.strip():
                    raise RefusedError("the note is empty")
                situation.journal.write(situation.now(), "note", text.strip(), viewer.name)
                return "Noted."
            case actions.CheckMove(elevation_deg, azimuth_deg):
                return f"It may go to {self.motion.permitted(elevation_deg, azimuth_deg)[0]}."
            case actions.Move(elevation_deg, azimuth_deg):
                return self.motion.move(elevation_deg, azimuth_deg)
            case actions.Jog(elevation_deg, azimuth_deg):
                return self.motion.jog(elevation_deg, azimuth_deg)
            case actions.Stop():
                return f"{self._halt()} {self.motion.stop()}".lstrip()
            case actions.CheckRun():
                self.sequencer.require_passing(_programme(action))
                return "It passes."
            case actions.Run():
                return self.sequencer.start(_programme(action), action.recover)
            case actions.Halt():
                return self.sequencer.halt()
            case actions.Continue():
                return self.sequencer.resume()
            case actions.Terminate():
                return self.sequencer.terminate()
            case actions.Recovery(on):
                return self.sequencer.set_recovery(on)
            case actions.SaveDefinition(name, text, replaces):
                return f"Saved as {Library().save(name, text, replaces)}"
            case actions.DeleteDefinition(name):
                Library().delete(name)
                return f"{name} is deleted."
            case actions.Maintenance(locked):
                return self._lock(viewer) if locked else self._unlock()
            case actions.StartMeasurement():
                return self._start(action)
            case actions.EndMeasurement() if self.sequencer.progress.name and not self._host_measures():
                return self.sequencer.terminate()
            case actions.EndMeasurement():
                return self._end(action)
            case actions.Calibrate():
                return self._calibrate(action)
            case actions.AlignToSun(span_deg):
                return self._align(span_deg)
            case actions.SaveAlignment():
                return self._save_alignment()
            case actions.Examine():
                return self.doctor.examine()
            case actions.Exercise(sun):
                return self.doctor.exercise(sun)
            case actions.TakeControl(seize):
                self._seats.take(viewer, seize)
                return f"{viewer.name} has control."
            case actions.HandOver(name):
                self._seats.hand_over(name)
                return f"{name or 'Nobody'} has control."
            case actions.TryWarnings():
                if self.try_warnings is None:
                    raise RefusedError("only `skydip serve` sends warnings, as its profile's [warnings] says")
                return self.try_warnings(viewer.name)
        situation.driver.perform(action)
        return "" if isinstance(action, actions.Replay) else "Done."

    def _halt(self) -> str:
        return self.sequencer.halt() if self.sequencer.is_running else ""

    def _host_measures(self) -> bool:
        return self._situation.status is not None and bool(self._situation.status.measurement)

    def _lock(self, viewer: Viewer) -> str:
        self._halt()
        try:
            self.maintenance.set(viewer.name, self._situation.now())
        finally:
            status = self._situation.status
            with contextlib.suppress(SkydipError):
                self.motion.stop()
        if status is None or status.state is not State.STANDBY:
            return (
                "skydip will move nothing, but the HOST MAY STILL MOVE the axes: see that it is in standby."
            )
        return "skydip will move nothing until the lock is lifted."

    def _unlock(self) -> str:
        self.maintenance.lift()
        return "The maintenance lock is lifted."

    def _remember(self, measurement: str) -> None:
        """On disk, so that a console can offer to restart what `skydip point` ended."""
        self.interrupted = measurement
        if self._memory is not None:
            with contextlib.suppress(SkydipError), replacing(self._memory, make_folder=True) as file:
                file.write(measurement)

    def _send(self, action: Action) -> bool:
        """Whether the host confirmed it. If not, only its state can tell."""
        try:
            self._situation.driver.perform(action)
        except UnconfirmedError:
            return False
        return True

    def _until(
        self, reached: Callable[[State], bool], limit_s: float, progress: str, failure: str
    ) -> Procedure[None]:
        situation = self._situation
        deadline_s = situation.now() + limit_s
        while situation.now() < deadline_s:
            yield progress
            if situation.status is not None and reached(situation.status.state):
                return
        raise SkydipError(failure)

    def _start(self, action: actions.StartMeasurement) -> Procedure[str]:
        if name := self.sequencer.progress.name:
            raise RefusedError(f"{name} has not ended: terminate it first")
        self.motion.standby()
        self._send(action)
        failure = f"the host did not start {action.name}: check that it has that file"
        yield from self._until(
            lambda s: s is not State.STANDBY, _CONFIRMATION_S, f"Starting {action.name}.", failure
        )
        self._remember("")
        return f"{action.name} is running."

    def _end(self, action: actions.EndMeasurement) -> Procedure[str]:
        status = self._situation.status
        if status is not None and status.state is State.STANDBY:
            raise RefusedError("no measurement is running")
        self._send(action)
        self._remember(status.measurement if status else "")
        failure = "the host has not gone to standby"
        yield from self._until(
            lambda s: s is State.STANDBY, _CONFIRMATION_S, "Ending the measurement.", failure
        )
        return "The instrument is in standby."

    def _calibrate(self, action: actions.Calibrate) -> Procedure[str]:
        self.motion.standby()
        if action.kind == "tipping" and self._situation.raining():
            raise RefusedError("it is raining, and a tip needs a clear sky")
        confirmed, progress = self._send(action), f"The {action.kind} calibration is running."
        unseen = "the host took the command, but" if confirmed else "the host did not answer, and"
        unseen += " no calibration was seen to run: look at its log before trying again"
        yield from self._until(lambda s: s is not State.STANDBY, _CONFIRMATION_S, progress, unseen)
        failure = "the calibration has not ended"
        yield from self._until(lambda s: s is State.STANDBY, _LONGEST_CALIBRATION_S, progress, failure)
        return f"The {action.kind} calibration has ended. The host does not say how good it was."

    def _align(self, span_deg: float) -> Procedure[str]:
        zero_deg = yield from alignment.find_north(self._situation, self.motion, span_deg)
        self.doctor.found_zero_deg = zero_deg
        return alignment.in_words(zero_deg, self._situation.profile.positioner.azimuth.offset_deg)

    def _save_alignment(self) -> str:
        driver, zero_deg = self._situation.driver, self.doctor.found_zero_deg
        if zero_deg is None:
            raise RefusedError("there is no sun alignment to save")
        path = save_azimuth_offset(
            self._profile_source, source_home(driver.address) / "site.toml", zero_deg, driver.simulated
        )
        replace, positioner = msgspec.structs.replace, driver.profile.positioner
        azimuth = replace(positioner.azimuth, offset_deg=zero_deg)
        driver.profile = replace(driver.profile, positioner=replace(positioner, azimuth=azimuth))
        self.motion.commanded = None
        if path == Path(self._profile_source).expanduser():
            return f"Saved to {path}, and in use."
        return f"Saved, and in use. From now on start skydip with --profile {path}"


def _programme(action: actions.Run) -> Programme:
    library = Library()
    if not action.texts:
        return library.programme(action.name)
    return from_texts(action.name, action.texts, Path(action.folder) if action.folder else library.folder)
