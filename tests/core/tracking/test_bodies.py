from datetime import datetime

import pytest

from skydip.core.atmosphere.sun import separation_deg
from skydip.core.errors import SkydipError
from skydip.core.terms import Direction
from skydip.core.tracking.bodies import NAMES, body_direction, body_name, fixed_direction

# Expected directions are astropy's (AltAz, no pressure). The moon's parallax is 0.7° and more here.
NOON_S = datetime.fromisoformat("2019-08-03 12:00Z").timestamp()
PAYERNE, ANDES = (46.81, 6.94, 491), (-33.9, -70.7, 2500)


@pytest.mark.parametrize(
    ("name", "place", "expected"),
    [
        ("sun", PAYERNE, (60.3537, 190.4216)),
        ("sun", ANDES, (4.2139, 65.6183)),
        ("Moon", PAYERNE, (45.5170, 137.3622)),
        ("moon", ANDES, (-19.9490, 90.2569)),
        ("venus", PAYERNE, (61.6808, 196.3030)),
        ("jupiter", ANDES, (-32.7735, 193.5428)),
        ("sirius", ANDES, (49.9727, 74.8932)),
    ],
)
def test_a_body_is_where_other_software_puts_it(name, place, expected):
    assert separation_deg(body_direction(name, NOON_S, place), Direction(*expected)) < 0.01


@pytest.mark.parametrize(
    ("place", "expected"), [(PAYERNE, (19.0237, 343.0050)), (ANDES, (-19.3363, 329.0616))]
)
def test_j2000_coordinates_are_carried_to_the_date(place, expected):
    assert separation_deg(fixed_direction(23.39, 58.815, NOON_S, place), Direction(*expected)) < 0.002


def test_every_name_has_a_direction_in_any_case_and_spacing():
    assert body_name(" Kaus  AUSTRALIS ") == "kaus australis"
    assert all(0 <= body_direction(name.upper(), NOON_S, PAYERNE).azimuth_deg < 360 for name in NAMES)


@pytest.mark.parametrize(("text", "nearest"), [("Jupitor", "jupiter"), ("mond", "moon"), ("wega\n", "vega")])
def test_an_unknown_name_is_refused_with_the_nearest(text, nearest):
    with pytest.raises(SkydipError, match=f"^'.*the nearest name is '{nearest}'"):
        body_name(text)
