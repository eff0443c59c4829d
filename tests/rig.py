"""A station on a manual clock, stepped by the test instead of by its own thread."""

from skydip.console.assembly import assemble
from skydip.core.actions import Examine
from skydip.core.clock import ManualClock
from skydip.core.control.desk import Outcome
from skydip.core.settings import SourceSettings
from tests.packed import unix

MORNING = "2024-06-21T08:00:00"  # at the simulator's own site, the sun is then 40° high, in the east


class Rig:
    """`Rig("sim:hatpro?standby&fault=stuck-axis")`. Other keywords go to `SourceSettings`.

    A simulator starts at the clock's time, `start`. The first step has been taken, and `viewer` is seated.
    """

    def __init__(self, source="sim:hatpro", *, start=MORNING, clock=None, **settings):
        self.clock = clock or ManualClock(unix(start))
        self.station = assemble(SourceSettings(source=source, **settings), self.clock)
        self.desk, self.situation = self.station.desk, self.station.situation
        self.viewer = self.join("ada")
        self.station.step()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.station.close()

    def join(self, name, read_only=False):
        return self.desk.seats.join(name, name, read_only)

    def run(self, seconds, step_s=1.0):
        """A measuring simulator hands over all it took between two steps, so a day can go in big ones."""
        while seconds > 0:
            self.clock.advance(min(step_s, seconds))
            self.station.step()
            seconds -= step_s

    def measure(self, seconds):
        """Polls as seldom as the sequencer allows, and writes what is recorded."""
        end_s = self.clock.now() + seconds
        while self.clock.now() < end_s:
            step_s = min(self.desk.sequencer.patience_s, 120, end_s - self.clock.now())
            self.run(step_s, step_s)
        self.desk.sequencer.save()
        for outlet in self.station.outlets:
            outlet.work()

    def ask(self, action, viewer=None):
        """The first answer, without any time passing. A job that it starts is left running."""
        answer = self.desk.submit(viewer or self.viewer, action)
        self.station.step()
        return answer.result(0)

    def finish(self, outcome, step_s=1.0, limit_s=3600):
        """Runs until the job of an answer has ended, and gives its result."""
        if outcome.job is None:
            return outcome
        for _ in range(round(limit_s / step_s)):
            job = next(job for job in self.desk.jobs if job.number == outcome.job)
            if job.ok is not None:
                return Outcome(job.ok, job.text, job.number)
            self.run(step_s, step_s)
        raise AssertionError(f"still running after {limit_s} s: {job.text}")

    def do(self, action, viewer=None, step_s=1.0):
        """An action to its end. The result has `ok` and `text`."""
        return self.finish(self.ask(action, viewer), step_s)

    def doctor(self, action=None):
        """The checks of `Examine`, or of the `Exercise` given."""
        outcome = self.do(action or Examine())
        assert outcome.ok, outcome.text
        return self.desk.operations.doctor.report.checks

    @property
    def direction(self):
        """Elevation and true azimuth, as the instrument last reported them."""
        direction = self.situation.status.direction
        return direction.elevation_deg, direction.azimuth_deg

    @property
    def alarms(self):
        """The texts of those that are open."""
        return [alarm.text for alarm in self.situation.board.open]

    def journal(self, kind=None):
        """The texts of all entries, or of one kind such as 'alarm' or 'command', oldest first."""
        return [entry.text for entry in self.situation.journal.search()[::-1] if kind in (None, entry.kind)]
