import gzip
from collections import Counter
from dataclasses import replace

import pytest

from skydip.core.errors import SkydipError
from skydip.core.tracking import rinex
from skydip.core.tracking.rinex import read_navigation
from tests.core.tracking.navigation import SUNDAY_S, header, record, rinex_2, rinex_3, written

FIRST, SECOND = record("G01"), record("G12", hours=2)
PLAIN = header() + FIRST + SECOND
GLONASS = "".join(record("R01").splitlines(keepends=True)[:4])


@pytest.mark.parametrize(("sample", "counts"), [(rinex_2, {"G": 420}), (rinex_3, {"G": 263, "E": 961})])
def test_every_gps_and_galileo_record_of_a_real_file_is_read(sample, counts):
    navigation = read_navigation(sample())
    assert Counter(e.satellite[0] for e in navigation.ephemerides) == counts
    assert navigation.problems == ()


FORMS = {
    "gzip": gzip.compress(PLAIN.encode()),
    "bom and crlf": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16 in gzip": gzip.compress(PLAIN.encode("utf-16")),
    "fortran exponents": PLAIN.replace("E+", "D+").replace("E-", "d-"),
    "padded and spaced": "".join(f"{line:80}\n\n" for line in PLAIN.splitlines()),
    "no last line end": PLAIN.rstrip(),
    "other systems": header() + GLONASS + FIRST + record("C05") + SECOND + GLONASS,
    "version 2": header("2.11") + record("G01", version=2) + record("G12", hours=2, version=2),
    "version 4": header("4.00")
    + f"> EPH G01 LNAV\n{FIRST}> EPH G01 CNAV\n{FIRST}    1.0\n> ION G01 LNAV\n    2019 04 07\n"
    + f"> EPH R01 FDMA\n{GLONASS}> EPH G12 LNAV\n{SECOND}",
    "joined files": header() + FIRST + GLONASS + header("2") + record("G12", hours=2, version=2),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_usual_form_reads_the_same(tmp_path, form):
    expected = [replace(e, line=0) for e in read_navigation(written(tmp_path, PLAIN)).ephemerides]
    navigation = read_navigation(written(tmp_path, FORMS[form]))
    assert [replace(e, line=0) for e in navigation.ephemerides] == expected
    assert [(e.satellite, e.time_s) for e in expected] == [("G01", SUNDAY_S), ("G12", SUNDAY_S + 7200)]
    assert navigation.problems == ()


def test_a_galileo_file_of_version_2_names_galileo_satellites(tmp_path):
    path = written(tmp_path, header("2.12", "E: GALILEO NAV DATA") + record("E05", version=2))
    assert [e.satellite for e in read_navigation(path).ephemerides] == ["E05"]


@pytest.mark.parametrize(("hours", "toe_s", "expected_s"), [(0, 604784, -16), (-1, 0, 0)])
def test_a_reference_time_may_lie_in_another_week_than_the_date(tmp_path, hours, toe_s, expected_s):
    path = written(tmp_path, header() + record(hours=hours, toe_s=toe_s))
    assert read_navigation(path).ephemerides[0].time_s == SUNDAY_S + expected_s


def test_a_file_cut_anywhere_in_its_last_record_keeps_the_rest_and_says_so(tmp_path):
    for length in range(1, SECOND.rindex("\n    ")):
        navigation = read_navigation(written(tmp_path, header() + FIRST + SECOND[:length]))
        assert ([e.satellite for e in navigation.ephemerides], len(navigation.problems)) == (["G01"], 1)


@pytest.mark.parametrize(
    ("damaged", "problem"),
    [
        (
            FIRST.replace("9.599310885969E-01", "nan".rjust(18)),
            "line 7: G01 has 'nan' where a number belongs",
        ),
        (FIRST.replace("9.599310885969E-01", " " * 18), "line 7: G01 has nothing where a number belongs"),
        (FIRST.replace(" 9.599", "9.599"), "line 7: the numbers of G01 are out of their columns"),
        (FIRST.replace("04 07", "13 07"), "line 3: '2019 13 07 00 00 00' is not a date and time"),
        (record(toe_s=1e30), "line 6: the reference time of G01 is not a second of the week"),
        (FIRST + "    1.0\n", "line 3: the record of G01 has too many lines"),
        ("\x1b[2Jhello\n", "line 3: '?[2Jhello' does not start a record"),
    ],
)
def test_a_damaged_record_is_named_and_spares_the_next(tmp_path, damaged, problem):
    navigation = read_navigation(written(tmp_path, header() + damaged + SECOND))
    assert navigation.problems == (problem,)
    assert [e.satellite for e in navigation.ephemerides] == ["G12"]


REFUSED = {
    "is empty": [b"", " \n"],
    "not a RINEX file": [bytes(range(256)), "<html>Log in</html>"],
    "holds observations": [header(kind="OBSERVATION DATA")],
    "not a GPS or Galileo navigation": [header("2.11", "G: GLONASS NAV DATA")],
    "version 5.00 is unknown": [header("5.00") + FIRST],
    "ends before": [header()[:90]],
    "no GPS or Galileo orbits": [header(), header() + GLONASS],
    "no record can be read": [header() + FIRST[:200]],
    "records are damaged": [PLAIN + "x\n" * 1002],
    "cut short or damaged": [FORMS["gzip"][:-20], FORMS["gzip"][:12] + bytes(99)],
    "unpack it first": [b"\x1f\x9d\x90abc"],
    "limit of 5,000 bytes": [PLAIN * 9, gzip.compress(PLAIN.encode() * 9)],
}


@pytest.mark.parametrize("message", REFUSED)
def test_an_unusable_file_is_refused_in_one_line_that_names_it(tmp_path, monkeypatch, message):
    monkeypatch.setattr(rinex, "LIMIT_BYTES", 5000)
    for content in REFUSED[message]:
        with pytest.raises(SkydipError, match=rf"orbits\.rnx: .*{message}") as caught:
            read_navigation(written(tmp_path, content))
        assert str(caught.value).isprintable()


@pytest.mark.parametrize(("name", "message"), [("absent.rnx", "no such file"), ("", "not a file")])
def test_a_wrong_path_is_explained(tmp_path, name, message):
    with pytest.raises(SkydipError, match=message):
        read_navigation(tmp_path / name)
