"""Whether the instrument has the axes and channels, and its source the commands."""

from collections.abc import Iterator, Mapping

from skydip.core.errors import RefusedError
from skydip.core.measurement import routing
from skydip.core.measurement.checks import FAIL, UNCHECKED, WARN, Finding
from skydip.core.measurement.definition import Constant, Definition, angles
from skydip.core.measurement.plan import HOSTS_RETRIEVALS, Outset
from skydip.core.measurement.schedule import Kind, Step, duty_steps
from skydip.core.terms import Capability

_VAPOUR, _OXYGEN, _WINDOW = ((20, 26), (170, 200)), ((54, 60),), ((1, 53), (66, 170), (200, 400))
# What a product needs: so many channels within these bands, in words.
_NEEDS = {
    "lwp": (2, _WINDOW, "two channels that see through cloud"),
    "liquid profile": (2, _WINDOW, "two channels that see through cloud"),
    "iwv": (1, _VAPOUR, "a channel on a water vapour line"),
    "wet delay": (1, _VAPOUR, "a channel on a water vapour line"),
    "humidity profile": (3, _VAPOUR, "three channels on a water vapour line"),
    "temperature profile": (3, _OXYGEN, "three channels at 54 to 60 GHz"),
    "boundary-layer temperature": (3, _OXYGEN, "three channels at 54 to 60 GHz"),
    "stability": (3, _OXYGEN, "three channels at 54 to 60 GHz"),
    "cloud base": (3, _OXYGEN, "three channels at 54 to 60 GHz"),
    "boundary_layer": (1, _OXYGEN, "a channel at 54 to 60 GHz"),
    "tipping": (1, _WINDOW, "a transparent channel"),
}


def reach(definition: Definition, outset: Outset) -> Iterator[Finding]:
    positioner, home_deg = outset.profile.positioner, outset.pointing.azimuth_deg
    looks: dict[str, list[Step]] = {
        "boundary_layer": duty_steps(definition, Kind.BOUNDARY_LAYER),
        "tipping": duty_steps(definition, Kind.TIPPING),
    }
    for number, scan in enumerate(definition.scan, 1):
        elevations, azimuths = angles(scan.elevation), () if scan.azimuth is None else angles(scan.azimuth)
        edges = [(elevation, None) for elevation in elevations] + [(elevations[0], a) for a in azimuths]
        looks[f"scan[{number}]"] = [Step(Kind.SCAN, "", *edge) for edge in edges]
    if track := definition.track:
        looks["track"] = [Step(Kind.TRACK, "", angle) for angle in (track.min_elevation, track.max_elevation)]
        if not positioner.azimuth.fitted:
            yield FAIL, "track: this instrument has no azimuth axis"
    elif not definition.scan:
        constant = definition.constant or Constant()
        looks["constant"] = [Step(Kind.CONSTANT, "", constant.elevation, constant.azimuth)]
    if (limit := definition.safety.rain_max_elevation) is not None:
        looks["safety.rain_max_elevation"] = [Step(Kind.CONSTANT, "", limit)]
    for key, steps in looks.items():
        try:
            asked = [routing.wanted(positioner, step, home_deg) for step in steps]
            pairs = [
                (a.elevation_deg, routing.reachable(positioner, a, home_deg).elevation_deg) for a in asked
            ]
        except RefusedError as error:
            yield FAIL, f"{key}: {error}"
            continue
        if key not in ("track", "safety.rain_max_elevation"):
            for wish, real in [pair for pair in pairs if abs(pair[0] - pair[1]) > 0.05][:1]:
                yield (
                    WARN,
                    f"{key}: {wish:g}° becomes {real:g}°, the nearest step of the axis",
                )


def products(definition: Definition, outset: Outset) -> Iterator[Finding]:
    profile, wanted_ghz = outset.profile, definition.products.channels_ghz
    needed: dict[str, str] = {
        f"retrieval[{n}]: {r.product}": r.product for n, r in enumerate(definition.retrieval, 1)
    }
    needed |= {key: key for key in ("boundary_layer", "tipping") if getattr(definition, key)}
    if not profile.receiver:
        yield UNCHECKED, "the profile lists no channels"
    for key, product in needed.items() if profile.receiver else ():
        count, bands, words = _NEEDS.get(product, (0, (), ""))
        if sum(low <= spec.frequency_ghz <= high for spec in profile.specs for low, high in bands) < count:
            yield FAIL, f"{key} needs {words}, which a {profile.name} lacks"
    for ghz, spec in zip(wanted_ghz, profile.specs_for(wanted_ghz), strict=True):
        if spec is None and profile.receiver:
            yield FAIL, f"products.channels_ghz: a {profile.name} has no channel at {ghz:g} GHz"
    receiver = definition.calibration.noise_receiver
    if receiver and profile.receiver and all(fitted.number != receiver for fitted in profile.receiver):
        yield FAIL, f"calibration.noise_receiver: a {profile.name} has no receiver {receiver}"
    for number, retrieval in enumerate(definition.retrieval, 1):
        key = f"retrieval[{number}]: {retrieval.product}"
        if retrieval.product == "boundary-layer temperature" and not definition.boundary_layer:
            yield FAIL, f"{key} needs boundary-layer scans"
        elif retrieval.product not in HOSTS_RETRIEVALS or not retrieval.file:
            yield WARN, f"{key} will not be made: only lwp and iwv are, by a file on the host"
    if definition.tipping:
        yield WARN, "tipping: tips are recorded, but not yet held against the thresholds, averaged or applied"


def source(definition: Definition, lacks: Mapping[Capability, str] | None) -> Iterator[Finding]:
    calibration = definition.calibration
    calibrates = calibration.gain_period_min or calibration.noise_period_min
    needs = {"measuring": Capability.POINT, "sampling": Capability.SAMPLE}
    needs |= {"calibration": Capability.CALIBRATE} if calibrates else {}
    if definition.weather.blower_humidity_pct is not None:
        needs["weather.blower_humidity_pct"] = Capability.BLOWER
        if lacks is None:
            yield WARN, "weather.blower_humidity_pct: RPG's Data Server cannot switch the blower"
    if lacks and Capability.POINT in lacks:
        needs = {"measuring": Capability.POINT}  # the rest follows from that
    for key, needed in needs.items():
        if reason := (lacks or {}).get(needed):
            yield FAIL, f"{key}: cannot {needed}: {reason}"
    if definition.infrared.elevation is not None:
        yield (
            FAIL,
            "infrared.elevation: no source can set this angle: couple the sensor, or leave the key out",
        )
    if definition.products.voltages_s:
        yield FAIL, "products.voltages_s: detector voltages cannot be recorded: leave the key out"
