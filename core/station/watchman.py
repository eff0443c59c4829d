"""The alarms that time raises: stale data, an idle instrument, a link that stays down."""

from skydip.core.alarms import rules
from skydip.core.clock import duration
from skydip.core.station.situation import AT_REST, Situation
from skydip.core.terms import State

_LINK_GRACE_S = 10
_CLOCK_GRACE_S = 300


class Watchman:
    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._started_s: float | None = None
        self._down_since_s: float | None = None
        self._idle_since_s: float | None = None

    def look(self, attended: bool) -> None:
        """`attended` says that someone is at work on the instrument, so that rest is no neglect."""
        situation, now_s = self._situation, self._situation.now()
        board, limits, state = situation.board, situation.profile.limits, situation.state_so_far()

        def overdue(since_s: float | None, allowed_s: float) -> float | None:
            return since_s + allowed_s if since_s is not None and now_s - since_s > allowed_s else None

        self._started_s = self._started_s or now_s
        self._down_since_s = (self._down_since_s or now_s) if situation.link_error else None
        board.set(rules.LINK, overdue(self._down_since_s, _LINK_GRACE_S), now_s)

        unread = situation.last_note and situation.history.newest_s() is None
        board.set(rules.UNREADABLE, now_s if unread else None, now_s, situation.last_note.rstrip("."))

        data_s = situation.data_time_s() or self._started_s
        board.set(rules.STALE, overdue(data_s, limits.stale_s), now_s, duration(limits.stale_s))
        ahead = data_s - now_s > _CLOCK_GRACE_S and not situation.driver.simulated
        board.set(rules.AHEAD, now_s if ahead else None, now_s)

        if situation.status is not None and not situation.driver.simulated:
            lead_s = now_s - situation.clock.now()
            how = f"{duration(abs(lead_s))} {'ahead of' if lead_s > 0 else 'behind'}"
            board.set(rules.CLOCK, now_s if abs(lead_s) > _CLOCK_GRACE_S else None, now_s, how)

        self._idle_since_s = (self._idle_since_s or now_s) if state in AT_REST and not attended else None
        # Files do not say that the instrument rests: its sky data have stopped, which is overdue already.
        inferred = state is State.STANDBY and situation.status is None
        idle_s = (
            overdue(situation.sky_time_s(), limits.stale_s)
            if inferred
            else overdue(self._idle_since_s, limits.idle_s)
        )
        board.set(rules.IDLE, idle_s, now_s, "idle" if state is State.STANDBY else "halted")
        board.set(rules.JOURNAL, now_s if situation.journal.error else None, now_s, situation.journal.error)
