"""When the next frame may go. No I/O and no clock.

Each frame ends with a cursor query, and the next waits for the reply. A late reply may be lost, or
just behind a slow or stalled link, so a timeout sends another query, never another frame. Until a
terminal has answered once, frames go freely.
"""

SLOWEST_LINK_BYTES_S = 240
FIRST_TIMEOUT_S = 2.0
LONGEST_TIMEOUT_S = 16.0
EXIT_WAIT_S = 3.0


class Pacer:
    """Call `expire` when `deadline_s` comes. A query went out when the pacer was made."""

    def __init__(self, now_s: float) -> None:
        self.unanswered = 1
        self.deadline_s: float | None = None
        self._started_s = self._frame_s = self._query_s = now_s
        self._timeout_s = FIRST_TIMEOUT_S
        self._answers = False
        self._in_flight = False
        self._owed_a_frame = False

    @property
    def may_send(self) -> bool:
        return not self._answers or not self.unanswered or self._owed_a_frame

    def send(self, size_bytes: int, now_s: float) -> bool:
        """A frame is going out. Returns whether to end it with a query."""
        if not self._answers and now_s < self._query_s + LONGEST_TIMEOUT_S:
            return False
        self.unanswered += 1
        self._frame_s = self._query_s = now_s
        self._owed_a_frame = False
        if self._answers:
            self._in_flight = True
            self._timeout_s = FIRST_TIMEOUT_S
            self.deadline_s = now_s + FIRST_TIMEOUT_S + size_bytes / SLOWEST_LINK_BYTES_S
        return True

    def reply(self, now_s: float) -> None:
        self._answers = True
        self._in_flight = self._owed_a_frame = False
        self.unanswered = max(self.unanswered - 1, 0)
        # Replies to repeated queries would pass for those of later frames, so they get time to come in:
        # as long as their queries followed the frame.
        stragglers_s = min(max(self._query_s - self._frame_s, FIRST_TIMEOUT_S), LONGEST_TIMEOUT_S)
        self.deadline_s = now_s + stragglers_s if self.unanswered else None

    def expire(self, now_s: float, can_write: bool = True) -> bool:
        """Returns whether to send a query by itself."""
        if not self._in_flight:
            self.unanswered, self.deadline_s = 0, None
            return False
        self._timeout_s = min(2 * self._timeout_s, LONGEST_TIMEOUT_S)
        self.deadline_s = now_s + self._timeout_s
        if can_write:
            self.unanswered += 1
            self._query_s = now_s
        return can_write

    def key_pressed(self) -> None:
        """Keys but no replies, for this long: the terminal may have stopped answering for good."""
        if self._in_flight and self.unanswered > 2:
            self._owed_a_frame = True

    def exit_deadline_s(self, now_s: float) -> float:
        """Until when to wait for the unanswered queries, whose replies the shell would get."""
        return now_s + EXIT_WAIT_S if self._answers else self._started_s + FIRST_TIMEOUT_S
