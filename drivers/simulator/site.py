"""Where the simulated instrument stands, if its profile does not say."""

from msgspec.structs import replace

from skydip.core.clock import DAY, HOUR, utc
from skydip.core.errors import SkydipError
from skydip.core.profile.schema import Profile
from skydip.drivers.simulator.scenario import Scenario

_DEFAULT = (50.9085, 6.4134)  # Jülich


def placed(profile: Profile, scenario: Scenario) -> Profile:
    if not profile.receiver:
        raise SkydipError(f"the {profile.name} profile lists no receiver to simulate: try hatpro")
    if profile.site.position is not None:
        return profile
    latitude, longitude = _morning(scenario.start_s) if scenario.daylight else _DEFAULT
    return replace(profile, site=replace(profile.site, latitude_deg=latitude, longitude_deg=longitude))


def _morning(time_s: float) -> tuple[float, float]:
    """A northern place where it is 9 o'clock, and the sun 25° to 50° high."""
    summer = 4 <= int(utc(time_s, "%m")) <= 9
    return 45 if summer else 20, round(((9 * HOUR - time_s) / DAY * 360 + 180) % 360 - 180, 2)
