"""Where the target of a definition's `[track]` is."""

import re
from pathlib import Path

from skydip.core.errors import SkydipError
from skydip.core.measurement.definition import Track
from skydip.core.terms import Direction
from skydip.core.tracking.bodies import body_direction, body_name, fixed_direction
from skydip.core.tracking.constellation import Constellation
from skydip.core.tracking.orbits import Place

ALL_SATELLITES, FIXED = "satellites", "fixed"


class Target:
    """Raises SkydipError, with the key, if the settings name nothing that can be followed."""

    def __init__(self, track: Track, folder: Path) -> None:
        self._track, self.name = track, track.target.strip().lower()
        self.orbits: Constellation | None = None
        if one := re.fullmatch(r"([ge]) ?(\d\d?)", self.name):
            self.name = f"{one[1].upper()}{one[2]:0>2}"
        if one or self.name == ALL_SATELLITES:
            if not track.navigation_file:
                raise SkydipError("track.navigation_file: satellites need a RINEX navigation file")
            self.orbits = Constellation(folder / Path(track.navigation_file).expanduser())
        elif self.name != FIXED:
            self.name = body_name(self.name)
        elif track.right_ascension_h is None or track.declination is None:
            raise SkydipError("track: a fixed target needs right_ascension_h and declination")

    def in_view(self, time_s: float, place: Place) -> dict[str, Direction]:
        """By name, whatever of the target is within the limits."""
        track = self._track
        if self.orbits is not None:
            found = self.orbits.visible(time_s, place)
            found = {name: found[name] for name in found if self.name in (name, ALL_SATELLITES)}
        elif self.name == FIXED:
            found = {
                FIXED: fixed_direction(track.right_ascension_h or 0, track.declination or 0, time_s, place)
            }
        else:
            found = {self.name: body_direction(self.name, time_s, place)}
        width = (track.azimuth_to - track.azimuth_from) % 360 or 360
        return {
            name: direction
            for name, direction in found.items()
            if track.min_elevation <= direction.elevation_deg <= track.max_elevation
            and (direction.azimuth_deg - track.azimuth_from) % 360 <= width
        }
