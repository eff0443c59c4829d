"""Definitions on paper: parsed, checked and planned without an instrument."""

from pathlib import Path

from skydip.core.clock import utc
from skydip.core.measurement import files
from skydip.core.measurement.check import review
from skydip.core.measurement.plan import Outset
from skydip.core.profile.loading import load_profile
from tests.packed import unix

JUELICH = (50.9085, 6.4134, 108)
NIGHT = "2024-06-21 22:00:00"
TWO_SCANS = """\
[[scan]]
elevation = { start = 90, stop = 30, step = 30 }   # or one angle, or a list
azimuth = 0
[[scan]]
elevation = 45
azimuth = { start = 0, stop = 90, step = 90 }
[[frame]]
first = 2    # scans count from 1; first after last runs the list backwards
last = 1
repeat = 2
"""
TEN_STEPS = [(45, 0), (45, 90), (90, 0), (60, 0), (30, 0)] * 2


def reviewed(text, start=NIGHT, profile="hatpro", place=JUELICH, lacks=None, **others):
    programme = files.from_texts("it", {"it": text, **others}, Path())
    return review(programme, Outset(load_profile(profile), unix(start), place), lacks)


def angles(plan):
    return [(one.direction.elevation_deg, one.direction.azimuth_deg) for one in plan.steps if one.direction]


def starts(plan, kind, pattern="%H:%M:%S"):
    """When each step of a kind begins or, of a scan with several angles, its first."""
    return [utc(one.start_s, pattern) for one in plan.steps if one.step.kind == kind and not one.step.index]
