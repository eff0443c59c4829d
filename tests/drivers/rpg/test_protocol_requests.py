"""Requests, against bytes packed by hand from the tables of profiler guide §4.26."""

import math
import traceback
from struct import pack

import pytest
from hypothesis import given
from hypothesis import strategies as st

from skydip.core.errors import RefusedError
from skydip.drivers.rpg.protocol import (
    ProtocolError,
    UnknownCommandError,
    decode_request,
    encode_request,
    password_code,
    requests,
)

RAD_USER = 10891
CASES = [
    (requests.GetLevel1(), 170, b""),
    (requests.GetLevel2(), 171, b""),
    (requests.GetHousekeeping(), 172, b""),
    (requests.GetStatus(), 173, b""),
    (requests.GetMet(), 174, b""),
    (requests.EndMeasurement(), 175, b""),
    (requests.StartMeasurement("C:\\Jülich€.MDF"), 176, pack("<i", 15) + b"C:\\J\xfclich\x80.MDF\0"),
    (requests.SetFlags(infrared_coupled=True), 177, b"\1"),
    (requests.SetFlags(infrared_coupled=False), 177, b"\0"),
    (requests.Move(elevation_deg=30.5, azimuth_deg=270), 178, pack("<ffB", 30.5, 270, 0)),
    (requests.Move(elevation_deg=-90, azimuth_deg=0, wait=True), 178, pack("<ffB", -90, 0, 1)),
    (requests.TakeSample(), 179, b""),
    (requests.ClearRetrievals(), 180, b""),
    (requests.SelectRetrieval("IWV.RET"), 181, pack("<i", 8) + b"IWV.RET\0"),
    (requests.CalibrateGain(integration_s=4), 182, pack("<Bi", 1, 4)),
    (requests.CalibrateNoise(10, requests.Receivers.BOTH), 182, pack("<BiB", 2, 10, 3)),
    (
        requests.CalibrateByTipping(
            chi2_thresholds=(0.25, 0.5), correlation_thresholds=(0.75, 1), azimuth_deg=45
        ),
        182,
        pack("<B5f", 3, 0.25, 0.5, 0.75, 1, 45),
    ),
    (requests.UpdateStatus(), 183, b""),
    (requests.UpdateHousekeeping(), 184, b""),
]


def test_the_guides_example_is_reproduced():
    assert encode_request(requests.GetLevel2(), password_code("RadUser")) == bytes([171, 139, 42, 0, 0])


@pytest.mark.parametrize(("record", "command", "arguments"), CASES)
def test_a_request_is_written_and_read_as_its_table_says(record, command, arguments):
    data = pack("<Bi", command, RAD_USER) + arguments
    assert encode_request(record, RAD_USER) == data
    assert [decode_request(data[:size]) for size in range(len(data))] == [None] * len(data)
    assert decode_request(data) == (record, RAD_USER, len(data))
    assert decode_request(bytearray(data + b"\xad\0")) == (record, RAD_USER, len(data))


def test_the_password_code_never_prints():
    code = password_code("RadUser")
    assert "10891" not in f"{code} {code!r} {code!s} {decode_request(bytes([171, 139, 42, 0, 0]))}"


@pytest.mark.parametrize("password", ["Geheimnüsse", "Geheim" * 100])
def test_a_password_without_a_code_is_refused_without_being_shown(password):
    with pytest.raises(RefusedError) as caught:
        password_code(password)
    assert "Geheim" not in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize(
    ("record", "reason"),
    [
        (requests.StartMeasurement("天顶.MDF"), "Windows-1252"),
        (requests.StartMeasurement("A.MDF\0B"), "zero byte"),
        (requests.SelectRetrieval("x" * 1024), "1,023 characters"),
        (requests.Move(math.nan, 0), "elevation_deg cannot be nan"),
        (requests.Move(0, math.inf), "azimuth_deg cannot be inf"),
        (requests.Move(1e39, 0), "elevation_deg does not fit"),
        (requests.CalibrateNoise(4, 0), "receivers cannot be 0"),
        (requests.Calibrate(), "not a whole request"),
    ],
)
def test_what_has_no_form_on_the_wire_is_refused(record, reason):
    with pytest.raises(RefusedError, match=reason):
        encode_request(record, RAD_USER)


@pytest.mark.parametrize("command", [0, 169, 185])
def test_an_unknown_command_shows_in_its_first_byte(command):
    with pytest.raises(UnknownCommandError):
        decode_request(bytes([command]))


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (pack("<Bii", 176, 0, 2**31 - 1), "outside 0 to 1,024"),
        (pack("<Bii", 181, 0, -1), "outside 0 to 1,024"),
        (pack("<Bii", 176, 0, 2) + b"AB", "does not end"),
        (pack("<BiB", 182, 0, 4), "kind 4"),
        (pack("<BiffB", 178, 0, math.nan, 0, 0), "nan"),
    ],
)
def test_a_malformed_request_is_refused_at_once(data, reason):
    with pytest.raises(ProtocolError, match=reason):
        decode_request(data)


def test_a_name_from_a_client_cannot_steer_a_terminal():
    record, _, _ = decode_request(pack("<Bii", 176, 0, 6) + b"\x1b[2J\n\0")
    assert record.path == "?[2J "


@given(st.integers(168, 186), st.binary(max_size=40))
def test_any_bytes_give_a_request_or_none_or_our_error(command, rest):
    try:
        decoded = decode_request(bytes([command]) + rest)
    except ProtocolError:
        return
    assert decoded is None or (decoded[0].command == command and 5 <= decoded[2] <= len(rest) + 1)
