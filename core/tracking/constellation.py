"""The satellites of a navigation file that someone else keeps up to date."""

from collections.abc import Iterable
from pathlib import Path

from skydip.core.clock import DAY, HOUR, duration, utc
from skydip.core.errors import SkydipError
from skydip.core.terms import Direction
from skydip.core.tracking import orbits
from skydip.core.tracking.ephemeris import Ephemeris
from skydip.core.tracking.orbits import Place, Rejection
from skydip.core.tracking.rinex import read_navigation

RELOAD_S = HOUR
# Against later records of the same satellite, real GPS and Galileo orbits point wrong by at most 0.005° after
# one day and 0.01° towards two, far inside a beam. Older ones are unmeasured, and their error can grow with
# the square of the age: to 0.1° within a week. Yesterday's daily file never warns.
OLD_S = 2 * DAY


class Constellation:
    """Whatever is used first reads the file, and raises SkydipError if it holds no sound orbit."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._histories: dict[str, list[Ephemeris]] = {}
        self._tried_s: float | None = None
        self._untold: list[str] = []
        self._age_told = False

    def refresh(self, now_s: float) -> list[str]:
        """Reads the file if that is due. Returns the warnings not yet given since it was last read."""
        if self._tried_s is None:
            self._orbits()
            self._tried_s = now_s
        elif abs(now_s - self._tried_s) >= RELOAD_S:  # a clock can be set back
            self._tried_s = now_s
            try:
                self._load()
            except SkydipError as error:
                self._untold.append(f"{error}. Tracking goes on with the orbits read earlier")
        warnings, self._untold = self._untold, []
        if not self._age_told and (warning := self._age_warning(now_s)):
            self._age_told = True
            warnings.append(f"{self.path}: {warning}")
        return warnings

    @property
    def satellites(self) -> list[str]:
        return sorted(self._orbits())

    def age_s(self, now_s: float) -> float:
        """The time since the orbit nearest to now, of any satellite; negative if that lies ahead."""
        return min(self._ages_s(now_s).values(), key=abs)

    def direction(self, satellite: str, time_s: float, place: Place) -> Direction | None:
        """Even below the horizon. None if the satellite has no sound orbit."""
        history = self._orbits().get(satellite)
        return _direction(history, time_s, place) if history else None

    def visible(self, time_s: float, place: Place) -> dict[str, Direction]:
        """The satellites above the horizon, in order of name."""
        everyone = {name: _direction(history, time_s, place) for name, history in self._orbits().items()}
        return {name: seen for name, seen in everyone.items() if seen.elevation_deg > 0}

    def _orbits(self) -> dict[str, list[Ephemeris]]:
        if not self._histories:
            self._load()
        return self._histories

    def _load(self) -> None:
        navigation = read_navigation(self.path)
        screening = orbits.screen(navigation.ephemerides)
        if not screening.sound:
            first = _described(screening.rejected[0])
            raise SkydipError(f"{self.path}: none of its orbits is sound ({first}); use another file")
        self._histories = orbits.histories(screening.sound)
        self._untold = [f"{self.path}: {line}" for line in _summary(navigation.problems, screening.rejected)]
        self._age_told = False

    def _ages_s(self, now_s: float) -> dict[str, float]:
        return {
            name: now_s - orbits.nearest_in_time(history, now_s)[0].time_s
            for name, history in self._orbits().items()
        }

    def _age_warning(self, now_s: float) -> str | None:
        ages_s = self._ages_s(now_s)
        age_s = min(ages_s.values(), key=abs)
        if age_s > OLD_S:
            return (
                f"its orbits are {duration(age_s)} old, so pointing may be off; replace it with a newer file"
            )
        if age_s < -OLD_S:
            return f"its orbits lie {duration(-age_s)} in the future; check the clock and the file's date"
        # The satellites of one daily file differ in age by up to a day, which is no news.
        if stale := [name for name, own_s in ages_s.items() if abs(own_s) > OLD_S + DAY]:
            return f"it has no recent orbit of {_listed(stale)}, so pointing at those may be off"
        return None


def _direction(history: list[Ephemeris], time_s: float, place: Place) -> Direction:
    return orbits.direction(orbits.position_m(orbits.nearest_in_time(history, time_s)[0], time_s), place)


def _summary(problems: tuple[str, ...], rejected: tuple[Rejection, ...]) -> list[str]:
    lines = []
    if unhealthy := [r.ephemeris.satellite for r in rejected if r.unhealthy]:
        lines.append(f"left out {_records(len(unhealthy))} flagged unhealthy, of {_listed(unhealthy)}")
    if faults := [*(_described(r) for r in rejected if not r.unhealthy), *problems]:
        more = "; ..." if len(faults) > 2 else ""
        lines.append(f"left out {_records(len(faults))} as faulty ({'; '.join(faults[:2])}{more})")
    return lines


def _described(rejection: Rejection) -> str:
    e = rejection.ephemeris
    return f"line {e.line}: {e.satellite} at {utc(e.time_s, '%Y-%m-%d %H:%M')} {rejection.reason}"


def _records(count: int) -> str:
    return f"{count:,} record" + "s" * (count != 1)


def _listed(satellites: Iterable[str]) -> str:
    return ", ".join(sorted(set(satellites)))
