"""Many viewers and one controller (guide §4.2.2)."""

import itertools
import threading
from dataclasses import dataclass

from skydip.core.errors import RefusedError


@dataclass(frozen=True)
class Viewer:
    name: str
    token: str
    read_only: bool = False


class Seats:
    """Control lapses when its holder leaves, and goes to whoever next commands."""

    def __init__(self) -> None:
        self.viewers: tuple[Viewer, ...] = ()
        self.controller: Viewer | None = None
        self._lock = threading.Lock()

    def join(self, name: str, token: str, read_only: bool = False) -> Viewer:
        """A known token is a viewer whose link broke unnoticed: the new one takes its seat."""
        with self._lock:
            others = [viewer for viewer in self.viewers if viewer.token != token]
            names = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
            viewer = Viewer(
                next(n for n in names if all(n != other.name for other in others)), token, read_only
            )
            self.viewers = (*others, viewer)
            if self.controller is not None and self.controller.token == token:
                self.controller = None if read_only else viewer
            return viewer

    def seated(self, viewer: Viewer) -> bool:
        return any(other is viewer for other in self.viewers)

    def leave(self, viewer: Viewer) -> None:
        with self._lock:
            self.viewers = tuple(other for other in self.viewers if other is not viewer)
            if self.controller is viewer:
                self.controller = None

    def take(self, viewer: Viewer, seize: bool = False) -> None:
        with self._lock:
            if not self.seated(viewer):
                raise RefusedError(f"{viewer.name} has left")
            if self.controller not in (None, viewer) and not seize:
                assert self.controller is not None
                raise RefusedError(f"{self.controller.name} has control: ask for it, or seize it")
            self.controller = viewer

    def hand_over(self, name: str) -> None:
        with self._lock:
            heir = next((viewer for viewer in self.viewers if viewer.name == name), None)
            if name and (heir is None or heir.read_only):
                raise RefusedError(f"{name} is not here, or is read-only")
            self.controller = heir
