import struct

import msgspec
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st
from msgspec import inspect

from skydip.core.errors import SkydipError
from skydip.core.measurement import files
from skydip.core.measurement.definition import Batch, Definition
from skydip.core.measurement.draft import Draft
from skydip.core.measurement.library import Library, from_disk
from tests.core.measurement.papers import TWO_SCANS


def values(kind, name=""):
    """Whatever the keys' own limits allow. Rules between keys are left to `convert`."""
    if name in ("start", "stop") and isinstance(getattr(kind, "type", None), inspect.StrType):
        return st.sampled_from(["12:00", "2027-03-01 12:00:30", "2027-03-01T12:00:00+02:00"])
    if name in ("format", "first", "last"):
        return st.just(1)
    match kind:
        case inspect.Metadata():
            return values(kind.type)
        case inspect.UnionType():
            return st.one_of(map(values, kind.types))
        case inspect.StructType():
            required = {f.name: values(f.type, f.name) for f in kind.fields if f.required}
            optional = {f.name: values(f.type, f.name) for f in kind.fields if not f.required}
            return st.fixed_dictionaries(required, optional=optional)
        case inspect.VarTupleType():
            return st.lists(values(kind.item_type), min_size=kind.min_length or 0, max_size=2)
        case inspect.FloatType():
            low = next((limit for limit in (kind.ge, kind.gt) if limit is not None), 1)
            return st.floats(low, kind.le or 1e6, exclude_min=kind.gt is not None)
        case inspect.IntType():
            return st.integers(kind.ge, kind.le)
        case inspect.LiteralType():
            return st.sampled_from(kind.values)
    return {inspect.StrType: st.text(max_size=30), inspect.BoolType: st.booleans()}.get(type(kind), st.none())


@st.composite
def contents(draw):
    kind = draw(st.sampled_from([Definition, Definition, Definition, Batch]))
    table = draw(values(inspect.type_info(kind)))
    for group, keys in (
        (table, ("constant", "track", "scan")),
        (table.get("timing", {}), ("duration_min", "stop", "unlimited")),
        (table.get("infrared", {}), ("coupled", "elevation")),
    ):
        for key in draw(st.permutations(keys))[1:]:
            group.pop(key, None)
    table |= {"retrieval": table["retrieval"][:1]} if "retrieval" in table else {}
    if not table.get("scan"):
        table.pop("frame", None)
    try:
        return msgspec.convert(table, kind)
    except msgspec.ValidationError:
        reject()


@given(contents())
def test_any_valid_definition_survives_save_and_load(tmp_path_factory, content):
    library = Library()
    library.folder = tmp_path_factory.mktemp("library")
    library.save("it", files.dumps(content), None)
    assert files.parse(library.text("it"), "it") == content


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_from_windows_reads_like_a_clean_one(tmp_path, encoding):
    text = f'description = "Über 30°"\n{TWO_SCANS}'
    (tmp_path / "a.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert from_disk(tmp_path / "a.toml").parts[0][1] == files.parse(text, "clean")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[scan]]\nelevaton = 3", "scan[1].elevaton: unknown key; the nearest valid one is 'elevation'"),
        ("[[scan]]\nazimuth = { start = 0, stop = 9, stpe = 1 }", "scan[1].azimuth.stpe: unknown key"),
        ('[[scan]]\n[[scan]]\nsamples = "many"', "scan[2].samples: expected a whole number, got text"),
        ("[[scan]]\nelevation = [30, 400]", "scan[1].elevation[2]: expected a number <= 180"),
        (
            "[[scan]]\nelevation = { start = 90, stop = 30, step = 0 }",
            "scan[1].elevation: step must not be zero",
        ),
        ("[[scan]]\nelevation = { start = 90, stop = 30, step = 1e-300 }", "over 3600 angles"),
        ("[[scan]]\nelevation = nan", "scan[1].elevation: expected a finite number"),
        ("[[scan]]\n[[frame]]\nlast = 2", "frame[1].last: there is no scan 2"),
        ("[[scan]]\n[[frame]]\nrepeat = 0", "frame[1].repeat: expected a whole number >= 1"),
        ('[boundary_layer]\nmode = "both"', "boundary_layer.mode: must be one of 'first quadrant'"),
        ("[calibration]\nnoise_receiver = 3", "calibration.noise_receiver: must be one of 1, 2"),
        ('[timing]\nstart = "teatime"', "timing: start is not a time"),
        ("[[retrieval]]\n[[retrieval]]", "retrieval: a product is listed twice"),
        ("[[scan]]\nazimuth = { start = 0, stop = 300, step = 0.1 }\n" * 7, "over 20,000 angles"),
        ("[[scan]]\n[track]", "give only one of constant, scan and track"),
        ("format = 2\nnew_key = 1", "format 2 is newer than this skydip reads"),
        ("[[scan]\n", "not valid TOML"),
        ("definitions = []", "the batch lists none"),
        ('definitions = ["a"]', "definitions[1]: a is a batch"),
        ('definitions = ["absent"]', "absent: no such file"),
        ("#" * 100_001, "larger than the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_names_its_file_and_key(tmp_path, text, message):
    (path := tmp_path / "a.toml").write_text(text)
    with pytest.raises(SkydipError) as caught:
        from_disk(path)
    assert str(caught.value).startswith(f"{path}: ")
    assert message in str(caught.value)


def test_a_binary_mdf_is_explained(tmp_path):
    (path := tmp_path / "ZENITH.MDF").write_bytes(struct.pack("<4i8f", 48856, 1, 0, 3, *range(8)))
    with pytest.raises(SkydipError, match="start it by name"):
        from_disk(path)


def test_the_library_overwrites_only_what_was_opened():
    library, example = Library(), Library().text("tipping")
    library.save("tipping", TWO_SCANS, example)
    for name, replaces, why in (
        ("tipping", None, "exists"),
        ("tipping", example, "changed"),
        ("../x", None, "not a name"),
    ):
        with pytest.raises(SkydipError, match=why):
            library.save(name, "", replaces)
    with pytest.raises(SkydipError, match="unknown key"):
        library.save("tipping", "nonsense = 1", TWO_SCANS)
    assert library.text("tipping") == TWO_SCANS
    library.delete("tipping")
    assert library.text("tipping") == example


def test_edits_keep_comments_and_undo_gives_back_the_very_text():
    draft = Draft("it", TWO_SCANS, TWO_SCANS)
    draft.set(("scan", 0, "elevation"), {"start": 90, "stop": 60, "step": 15})
    draft.set(("timing", "raster_min"), 5)
    draft.insert("scan", 0, {"elevation": 12})
    draft.swap("scan", 1)
    assert draft.lost_comments == []
    assert [scan["elevation"] for scan in draft.table["scan"]] == [
        12,
        45,
        {"start": 90, "stop": 60, "step": 15},
    ]
    draft.delete("scan", 2)
    assert draft.lost_comments == ["# or one angle, or a list"]
    while draft.undo():
        pass
    assert (draft.text, draft.is_changed) == (TWO_SCANS, False)


@pytest.mark.parametrize(
    ("change", "row", "expected"),
    [
        ("insert", 0, [(2, 4), (4, 3), (3, 3)]),
        ("insert", 2, [(1, 4), (4, 2), (2, 2)]),
        ("delete", 0, [(1, 2), (2, 1), (1, 1)]),
        ("delete", 1, [(1, 2), (2, 2)]),
        ("delete", 2, [(1, 2), (2, 2), (2, 2)]),
    ],
)
def test_frames_keep_their_scans_when_one_is_inserted_or_deleted(change, row, expected):
    frames = "[[frame]]\nlast = 3\n[[frame]]\nfirst = 3\nlast = 2\n[[frame]]\nfirst = 2\n"
    draft = Draft("it", "[[scan]]\n" * 3 + frames, None)
    draft.insert("scan", row, {}) if change == "insert" else draft.delete("scan", row)
    assert [(f.numbers[0], f.numbers[-1]) for f in files.parse(draft.text, "it").frames] == expected


@pytest.mark.parametrize(
    "text",
    [
        "scan = [{ elevation = 30 }]\ntiming.raster_min = 5",
        "timing = { raster_min = 5 }\n[[scan]]\nelevation = 30",
    ],
)
def test_other_spellings_of_toml_can_be_edited(text):
    draft = Draft("it", text, text)
    draft.insert("scan", 1, {"elevation": 60})
    draft.set(("timing", "unlimited"), True)
    draft.set(("description",), "new")
    assert draft.table == {
        "description": "new",
        "scan": [{"elevation": 30}, {"elevation": 60}],
        "timing": {"raster_min": 5, "unlimited": True},
    }
