"""Checks on the link, the clock, the position and the temperatures."""

from collections.abc import Iterator

import numpy as np

from skydip.core.alarms import rules
from skydip.core.alarms.conditions import off_site
from skydip.core.atmosphere.sun import turn_deg
from skydip.core.clock import duration, utc
from skydip.core.control.alignment import in_words
from skydip.core.doctor.verdicts import judged, unchecked
from skydip.core.link.views import Check
from skydip.core.series import Housekeeping
from skydip.core.station.situation import Situation

LATENCY_LIMIT_S = 1.0  # beyond this, polling misses one-second samples
CLOCK_LIMIT_S = 5.0
NORTH_LIMIT_DEG = 0.5  # guide §4.23


def checks(situation: Situation) -> Iterator[Check]:
    yield _link(situation)
    yield _clock(situation)
    housekeeping = situation.history.latest(Housekeeping)
    if housekeeping is None:
        yield from (unchecked(name, "there is no housekeeping") for name in ("GPS", "Stability"))
        return
    yield _gps(situation, housekeeping[-1:])
    stabilities, limit = housekeeping.stability_k[-1], situation.profile.limits.stability_k
    if np.isnan(stabilities).all():
        yield unchecked("Stability", "it is not reported")
    for number, value in enumerate(stabilities, 1):
        if not np.isnan(value):
            figure = f"stable to ±{value:.3f} K (limit {limit:g})"
            yield judged(f"Receiver {number}", value <= limit, figure, rules.STABILITY.advice)


def north(situation: Situation, zero_deg: float | None, why_not: str) -> Check:
    if zero_deg is None or why_not:
        return unchecked("North", why_not or "needs a scan across the sun")
    assumed_deg = situation.profile.positioner.azimuth.offset_deg
    aligned = abs(turn_deg(assumed_deg, zero_deg)) <= NORTH_LIMIT_DEG
    advice = f"Misaligned: turn the stand, or save positioner.azimuth.offset_deg = {zero_deg:g}."
    return judged("North", aligned, in_words(zero_deg, assumed_deg), advice)


def open_alarms(situation: Situation) -> list[Check]:
    alarms = situation.board.open
    failed = [judged("Alarm", False, f"{a.text} (since {utc(a.since_s, '%H:%M')})", a.advice) for a in alarms]
    return failed or [judged("Alarms", True, "none is open")]


def _link(situation: Situation) -> Check:
    if situation.link_error:
        return judged("Link", False, situation.link_error, rules.LINK.advice)
    if status := situation.status:
        figure = f"answers in {status.latency_s * 1000:.0f} ms"
        return judged("Link", status.latency_s <= LATENCY_LIMIT_S, figure, "Run skydip nearer the host.")
    data_s = situation.data_time_s()
    figure = "no data" if data_s is None else f"the newest data are {duration(situation.now() - data_s)} old"
    return judged("Link", not situation.is_stale(data_s), figure, rules.STALE.advice)


def _clock(situation: Situation) -> Check:
    if situation.status is None:
        return unchecked("Clock", "the source does not tell its time")
    ahead_s = situation.now() - situation.clock.now()
    figure = f"{duration(abs(ahead_s))} {'ahead of' if ahead_s >= 0 else 'behind'} this computer's"
    if situation.driver.simulated and abs(ahead_s) > CLOCK_LIMIT_S:
        return unchecked("Clock", f"simulated time, {figure}")
    return judged(
        "Clock", abs(ahead_s) <= CLOCK_LIMIT_S, figure, "Check the GPS, and this computer's time service."
    )


def _gps(situation: Situation, sample: Housekeeping) -> Check:
    latitude, longitude = sample.latitude_deg[0], sample.longitude_deg[0]
    if np.isnan(latitude):
        if situation.gps_fitted:
            return judged("GPS", False, "no fix", rules.GPS_LOST.advice)
        return unchecked("GPS", "none is reported")
    figure = f"at {latitude:.4f}, {longitude:.4f}"
    if (site := situation.profile.site.position) is None:
        return unchecked("GPS", f"{figure}, but the profile gives no site")
    figure += f"; the site is {site[0]:.4f}, {site[1]:.4f}"
    return judged("GPS", not off_site(sample, situation.profile)[0], figure, rules.GPS_ELSEWHERE.advice)
