"""What a station needs from any way of reaching an instrument."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from skydip.core.actions import Action
from skydip.core.errors import SourceError
from skydip.core.profile.schema import Profile
from skydip.core.series import Series
from skydip.core.terms import Capability, Direction, Playback, State


class UnconfirmedError(SourceError):
    """A command went out, and whether it took effect is unknown. Read the state back; never resend it."""


@dataclass(frozen=True)
class Status:
    """What a live instrument says of itself."""

    time_s: float
    state: State
    direction: Direction
    moving: bool = False
    measurement: str = ""
    latency_s: float = 0.0


@dataclass(frozen=True)
class Poll:
    """What is new. Samples may be unsorted, and may repeat earlier ones.

    `restarted` says that time has jumped, so that what came before no longer belongs with these.
    """

    series: Sequence[Series] = ()
    status: Status | None = None
    playback: Playback | None = None
    notes: Sequence[str] = ()
    restarted: bool = False


class Driver(Protocol):
    """One thread calls these, `now` aside, and every call returns within its timeout.

    `address` names the source the same way whoever types it, and `place` is a word for the header.
    `limitation` says why the other capabilities are missing. A `private` source lives and dies with
    its station. Angles are true: the driver converts with the profile, which `profile_source` names
    if the source itself chose it.
    """

    address: str
    place: str
    capabilities: frozenset[Capability]
    limitation: str
    profile: Profile
    profile_source: str = ""
    simulated: bool = False
    private: bool = False
    period_s: float = 0.4

    def now(self) -> float:
        """The time at the source."""

    def pause_s(self, patience_s: float) -> float:
        """The real time until the next poll, which the station wants within `patience_s` of `now`."""
        return self.period_s

    def poll(self, sample: bool) -> Poll:
        """Raises SourceError while the source is out of reach. `sample` allows taking one in standby."""

    def perform(self, action: Action) -> None:
        """One elementary action. Raises RefusedError, UnconfirmedError or SourceError."""

    def close(self) -> None: ...
