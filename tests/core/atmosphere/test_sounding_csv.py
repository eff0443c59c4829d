import pytest

from skydip.core.atmosphere.sounding_csv import read_atmosphere
from skydip.core.errors import SkydipError

HEADER = "height_km,pressure_hpa,temperature_k,vapour_pressure_hpa\n"
ROWS = ["0.5,1013,288.2,7.5\n", "2,795,275.2,3.6\n", "30,12,226.5,5.6e-05\n"]
PLAIN = HEADER + "".join(ROWS)
TWO = f"atmosphere,{HEADER}" + "".join(f"wet,{row}" for row in ROWS) + "dry,0,1000,280,0\n,1,900,275,0\n"


@pytest.fixture
def read(tmp_path):
    def read(content, name=None):
        path = tmp_path / "sonde.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_atmosphere(path, name)

    return read


FORMS = {
    "plain": PLAIN,
    "bom and crlf": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "decimal commas": "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
    "aligned with spaces": PLAIN.replace(",", "   "),
    "title and gaps": f"Sonde, Jülich\n\n{HEADER},,,\n{ROWS[0]}\n# burst\n{ROWS[1]}{ROWS[2]}".encode(
        "cp1252"
    ),
    "spelled out": '"Height (km)", Pressure [hPa],Temperature / K,Vapor pressure (hPa)\n' + "".join(ROWS),
    "units row": HEADER + "km,hPa,K,hPa\n" + "".join(ROWS),
    "joined files": HEADER + HEADER.join(ROWS),
    "top-down": HEADER + "".join(reversed(ROWS)),
    "other columns": "".join(f"x,{line},\n" for line in PLAIN.splitlines()),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_usual_form_reads_the_same(read, form):
    air = read(FORMS[form])
    assert air.height_m.tolist() == [500, 2000, 30_000]
    assert air.pressure_hpa.tolist() == [1013, 795, 12]
    assert air.temperature_k.tolist() == [288.2, 275.2, 226.5]
    assert air.vapour_pressure_hpa.tolist() == [7.5, 3.6, 5.6e-5]
    assert air.liquid_g_m3 is None


def test_an_empty_liquid_cell_is_clear_air(read):
    air = read(f"liquid_g_m3,{HEADER},{ROWS[0]}0.2,{ROWS[1]}0,{ROWS[2]}")
    assert air.liquid_g_m3.tolist() == [0, 0.2, 0]


def test_a_name_chooses_among_atmospheres(read):
    assert read(TWO, "Dry").pressure_hpa.tolist() == [1000, 900]


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (TWO, None, "holds 2 atmospheres; choose with --atmosphere from: wet, dry"),
        (TWO, "damp", "no atmosphere 'damp'; .* wet, dry"),
        (PLAIN, "wet", "leave out --atmosphere"),
        ("", None, "no header found"),
        (bytes(range(256)), None, "no header found"),
        (HEADER + ROWS[0], None, "this has 1$"),
        (PLAIN.replace("height_km", "height_m"), None, "line 1: the header lacks height_km"),
        ("height_km," + PLAIN, None, "line 1: the column height_km appears twice"),
        ("liquid_kg_kg," + PLAIN, None, "line 1: .* give it as liquid_g_m3"),
        (PLAIN.replace("795", "NaN"), None, "line 3: pressure_hpa is 'NaN'"),
        (PLAIN.replace("795", ""), None, "line 3: pressure_hpa is empty"),
        (PLAIN.replace("0.5", "#DIV/0!"), None, "line 2: height_km is '#DIV/0!'"),
        (PLAIN.replace("1013", '"1,013"'), None, "line 2: the pressure 1,013 is ambiguous"),
        (PLAIN.replace("3.6", "3,6"), None, "line 3: the header has 4 columns, but this row has 5"),
        (PLAIN.replace("795", '"795'), None, "line 3: the header has 4 columns"),
        ("\n" + PLAIN.replace("275.2", "2.05"), None, "line 4: temperature 2.05 K is outside"),
        (HEADER + ROWS[2] + ROWS[1] + ROWS[1] + ROWS[0], None, "line 4: height 2000 m is repeated"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_bad_table_is_refused_with_its_place(read, content, name, message):
    with pytest.raises(SkydipError, match=rf"sonde\.csv.*{message}"):
        read(content, name)


def test_size_is_limited(read):
    with pytest.raises(SkydipError, match="limit of 10,000,000 bytes"):
        read(bytes(10_000_001))
    with pytest.raises(SkydipError, match="2 to 20,000 levels"):
        read(HEADER + ROWS[0] * 20_001)
