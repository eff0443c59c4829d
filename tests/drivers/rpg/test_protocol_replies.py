"""Replies, against bytes packed by hand from the tables of profiler guide §4.26."""

import math
from dataclasses import replace
from struct import pack

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skydip.core.errors import SourceError
from skydip.drivers.rpg.protocol import (
    NotARadiometerError,
    ProtocolError,
    ReplyDecoder,
    UnknownCommandError,
    UnsendableError,
    WrongPasswordError,
    decode_reply,
    encode_reply,
    requests,
)
from skydip.drivers.rpg.protocol import replies as r

T = 616_593_600
LEVEL1, LEVEL2, MET = requests.GetLevel1(), requests.GetLevel2(), requests.GetMet()
HOUSEKEEPING, STATUS = requests.GetHousekeeping(), requests.GetStatus()
either_convention = pytest.mark.parametrize("counted", [False, True], ids=["excluding", "including"])


def layers(value):
    return r.Layers(T, 0, altitudes_m=(0, 50), values=(value, 2)), pack("<iBi4f", T, 0, 2, 0, 50, value, 2)


LEVEL1_BLOCKS = {
    "brt": (
        r.Brightness(T, 1, elevation_deg=90, azimuth_deg=10, frequencies_ghz=(22.25, 58), tb_k=(30.5, 290)),
        pack("<iBi6f", T, 1, 2, 90, 10, 22.25, 58, 30.5, 290),
    ),
    "spc": (r.Brightness(T + 1, 0, 45, 20, (23,), (31,)), pack("<iBi4f", T + 1, 0, 1, 45, 20, 23, 31)),
    "blb": (
        r.ElevationScan(T, 0, 15, (54, 58), elevations_deg=(90, 30, 5), tb_k=((1, 2, 3), (4, 5, 6))),
        pack("<iBii12f", T, 0, 2, 3, 15, 54, 58, 90, 30, 5, 1, 2, 3, 4, 5, 6),
    ),
    "irt": (r.Infrared(T, 0, 80, 5, tb_c=(-40, -41)), pack("<iBi4f", T, 0, 2, 80, 5, -40, -41)),
}
LEVEL2_BLOCKS = {
    "lwp_g_m2": (r.Column(T, 6, 90, 10, value=120), pack("<iB3f", T, 6, 90, 10, 120)),
    "iwv_kg_m2": (r.Column(T, 0, 30, 20, value=24.5), pack("<iB3f", T, 0, 30, 20, 24.5)),
    "cbh": (r.Height(T, 0, 1500), pack("<iBf", T, 0, 1500)),
    "blh": (r.Height(T, 1, -300), pack("<iBf", T, 1, -300)),
    "tpb_k": layers(288),
    "tpc_k": layers(287),
    "hpc_g_m3": layers(9),
    "rhp_percent": layers(60),
    "lpr_g_m3": layers(0.25),
    "atn": (r.Attenuation(T, 0, 90, 1, (22, 31), (0.5, 2)), pack("<iBi6f", T, 0, 2, 90, 1, 22, 31, 0.5, 2)),
    "ats": (r.Attenuation(T, 0, 45, 2, (60,), (100,)), pack("<iBi4f", T, 0, 1, 45, 2, 60, 100)),
    "hov": (
        r.ConicalScan(T, 2, 30, 0, 350, 10, iwv_kg_m2=(20, 21), irt_c=(-5, -6)),
        pack("<ii4fB4f", T, 2, 30, 0, 350, 10, 0b101, 20, 21, -5, -6),
    ),
    "m2d": (
        r.SkyScan(T, 1, 15, 90, 5, 0, 340, 20, iwv_kg_m2=(22,), lwp_g_m2=(80,)),
        pack("<ii6fB2f", T, 1, 15, 90, 5, 0, 340, 20, 0b011, 22, 80),
    ),
    "trk": (r.SatelliteTrack(T, 0, "G", 17, 40, 200, 150), pack("<iBci3f", T, 0, b"G", 17, 40, 200, 150)),
}
HOUSEKEEPING_GROUPS = {
    "position": (r.Position(longitude=-12245.5, latitude=-3321.25), pack("<2f", -12245.5, -3321.25)),
    "temperatures_k": ((300, 301, 320, 321), pack("<4f", 300, 301, 320, 321)),
    "stability_k": ((0.125, 0.25), pack("<2f", 0.125, 0.25)),
    "free_flash_mb": (15000, pack("<i", 15000)),
    "quality_flags": (0x80000001, b"\1\0\0\x80"),
    "status_flags": (0x05C07F7F, b"\x7f\x7f\xc0\x05"),
}
STANDBY = r.Status(T, r.State.STANDBY, r.Activity.NONE, r.Axes.NONE, 90, 1, 2, 180)
MEASUREMENT = r.Measurement("", "Süd.MDF", "A", 3, 2, True, T - 60, T + 60)
MEASUREMENT_BYTES = pack("<i1si8si2siiBii", 1, b"", 8, b"S\xfcd.MDF", 2, b"A", 3, 2, 1, T - 60, T + 60)


def sized(body, counted):
    return pack("<i", len(body) + 4 * counted) + body


def framed(ask, body, counted=False):
    return bytes([ask.command]) + sized(body, counted)


def status(state=0, activity=0, moving=0, angles=(90, 1, 2, 180), time_s=T):
    return pack("<i3B4f", time_s, state, activity, moving, *angles)


def selections(table):
    """None, each alone, and all: the flags, the records by name, and the bytes of each."""
    for names in [(), *((name,) for name in table), tuple(table)]:
        flags = sum(1 << bit for bit, name in enumerate(table) if name in names)
        yield flags, {name: table[name][0] for name in names}, [table[name][1] for name in names]


def cases(counted):
    """Each request, its reply, and the bytes after TotLength."""
    for ask, record, table, code in (
        (LEVEL1, r.Level1, LEVEL1_BLOCKS, "<B"),
        (LEVEL2, r.Level2, LEVEL2_BLOCKS, "<H"),
    ):
        for flags, records, blocks in selections(table):
            yield ask, record(**records), pack(code, flags) + b"".join(sized(b, counted) for b in blocks)
    yield HOUSEKEEPING, r.Housekeeping(None), b"\0"
    for flags, records, groups in selections(HOUSEKEEPING_GROUPS):
        sample = r.HousekeepingSample(T, alarm=True, **records)
        yield HOUSEKEEPING, r.Housekeeping(sample), pack("<BiBB", 1, T, 1, flags) + b"".join(groups)
    yield MET, r.Met(None), b"\0"
    for values in ((960, 280, 48), (960, 280, 48, 12, 270, 0.5)):
        body = pack(f"<BiBi{len(values)}f", 1, T, 1, len(values), *values)
        yield MET, r.Met(r.MetSample(T, 1, *values)), body
    for state in (0, 4, 100):
        yield STATUS, replace(STANDBY, state=r.State(state)), status(state)
    for state in (1, 2, 3, 14, 15):
        running = replace(STANDBY, state=r.State(state), measurement=MEASUREMENT)
        yield STATUS, running, status(state) + MEASUREMENT_BYTES
        yield STATUS, replace(running, simulated=True), status(state) + MEASUREMENT_BYTES + b"SIMULATED"
    yield STATUS, replace(STANDBY, simulated=True), status() + b"SIMULATED"
    busy = replace(STANDBY, activity=r.Activity.SKY_TIPPING, moving=r.Axes.ELEVATION | r.Axes.HOST_AZIMUTH)
    yield STATUS, busy, status(activity=0b1000, moving=0b1001)


def converse(decoder, exchanges, step):
    """Feeds replies in pieces, and goes on to the next request as soon as the decoder is content."""
    buffer, late, decoded = bytearray(), b"", []
    for ask, data in exchanges:
        late += data
        result = None
        while result is None:
            assert late, "the decoder waits for bytes that will never come"
            buffer += late[:step]
            late = late[step:]
            result = decoder.decode(ask, buffer)
        decoded.append(result[0])
        del buffer[: result[1]]
    return decoded


@either_convention
def test_replies_are_written_as_their_tables_say(counted):
    for ask, reply, body in cases(counted):
        assert encode_reply(ask, reply, lengths_count_themselves=counted) == framed(ask, body, counted)


@either_convention
@pytest.mark.parametrize("blocks_counted", [False, True])
def test_replies_are_read_whole_byte_by_byte_and_with_bytes_after(counted, blocks_counted):
    for ask, reply, body in cases(blocks_counted):
        data = framed(ask, body, counted)
        assert all(decode_reply(ask, data[:size]) is None for size in range(len(data)))
        for after in (b"", b"\xad", bytes(4), data):
            assert decode_reply(ask, data + after) == (reply, len(data))


@pytest.mark.parametrize("code", [250, 251, 252])
@pytest.mark.parametrize("ask", [requests.EndMeasurement(), requests.Move(90, 0), requests.UpdateStatus()])
def test_an_outcome_is_kept_raw(ask, code):
    data = bytes([ask.command, code])
    assert encode_reply(ask, r.Outcome(code)) == data
    assert decode_reply(ask, data[:1]) is None
    assert decode_reply(ask, data + b"\0") == ReplyDecoder().decode(ask, data) == (r.Outcome(code), 2)


def test_the_blocks_of_one_reply_may_differ_in_convention():
    blocks = [sized(data, index % 2) for index, (_, data) in enumerate(LEVEL1_BLOCKS.values())]
    reply, _ = decode_reply(LEVEL1, framed(LEVEL1, b"\x0f" + b"".join(blocks)))
    assert reply == r.Level1(*(record for record, _ in LEVEL1_BLOCKS.values()))


@either_convention
@pytest.mark.parametrize("blocks_counted", [False, True])
@pytest.mark.parametrize("extra", [b"\7", bytes(4), pack("<i", 40), pack("<f", 1.5), bytes(8), b"x" * 11])
@pytest.mark.parametrize("step", [7, 4096])
def test_blocks_may_hold_fields_that_we_do_not_know(counted, blocks_counted, extra, step):
    blocks = b"".join(sized(data + extra, blocks_counted) for _, data in LEVEL2_BLOCKS.values())
    data = framed(LEVEL2, b"\xff\x3f" + blocks, counted)
    reply = r.Level2(*(record for record, _ in LEVEL2_BLOCKS.values()))
    assert decode_reply(LEVEL2, data, final=True)[0] == reply
    assert converse(ReplyDecoder(), [(LEVEL2, data)] * 3, step) == [reply] * 3


def test_a_block_of_an_unknown_kind_is_skipped():
    record, block = LEVEL1_BLOCKS["brt"]
    data = framed(LEVEL1, b"\x11" + sized(block, False) + sized(b"something new", False))
    assert decode_reply(LEVEL1, data) == (r.Level1(brt=record), len(data))


@either_convention
@pytest.mark.parametrize("extra", [0, 1, 3, 4, 5, 9, 20])
@pytest.mark.parametrize("step", [1, 3, 4096])
def test_a_conversation_stays_in_step_and_never_waits(counted, extra, step):
    data = framed(STATUS, status() + b"\7" * extra, counted)
    exchanges = [(STATUS, data), (requests.UpdateStatus(), b"\xb7\xfa"), (STATUS, data), (STATUS, data)]
    assert converse(ReplyDecoder(), exchanges, step) == [STANDBY, r.Outcome(250), STANDBY, STANDBY]


def test_once_a_reply_has_run_on_its_last_bytes_are_not_taken_for_the_next_reply():
    harmless, treacherous = (framed(STATUS, status() + end) for end in (bytes(4), b"\xad\xff\xfd\xad"))
    exchanges = [(STATUS, harmless), (STATUS, treacherous), (STATUS, treacherous)]
    assert converse(ReplyDecoder(), exchanges, step=1) == [STANDBY] * 3


def test_alone_a_padded_reply_that_may_run_on_needs_to_be_told_that_it_will_not():
    data = framed(STATUS, status() + bytes(6), counted=True)
    assert decode_reply(STATUS, data) is None
    assert decode_reply(STATUS, data, final=True) == (STANDBY, len(data))


@pytest.mark.parametrize(
    ("body", "sample"),
    [
        (bytes(34), None),
        (pack("<BiBi6f", 1, T, 0, 3, 960, 280, 48, 7, 7, 7), r.MetSample(T, 0, 960, 280, 48)),
        (pack("<BiBi7f", 1, T, 0, 7, 1, 2, 3, 4, 5, 6, 7), r.MetSample(T, 0, 1, 2, 3, 4, 5, 6)),
    ],
)
def test_met_fields_beyond_the_stated_or_known_sensors_are_ignored(body, sample):
    assert decode_reply(MET, framed(MET, body)) == (r.Met(sample), len(body) + 5)


def test_a_missing_sensor_before_a_present_one_is_sent_as_nan():
    data = encode_reply(MET, r.Met(r.MetSample(T, 0, temperature_k=280)))
    assert data == framed(MET, pack("<BiBi2f", 1, T, 0, 2, math.nan, 280))


@pytest.mark.parametrize(("byte", "error"), [(b"\xff", WrongPasswordError), (b"\xfd", UnknownCommandError)])
def test_a_lone_refusal_has_its_own_error(byte, error):
    with pytest.raises(error):
        decode_reply(STATUS, byte)
    with pytest.raises(error):
        converse(ReplyDecoder(), [(STATUS, framed(STATUS, status(), counted=True)), (MET, byte)], 1)


@pytest.mark.parametrize(
    ("ask", "data", "reason"),
    [
        (LEVEL1, b"H", "starts with 72 instead of 170"),
        (LEVEL1, pack("<Bi", 170, -1), "length is -1"),
        (LEVEL1, pack("<Bi", 170, 2**20 + 1), "outside 0 to 1,048,576"),
        (LEVEL1, pack("<Bi", 170, 0), "too short for the flags"),
        (LEVEL1, pack("<BiBi", 170, 900, 1, 5000), "brt claims 5,000 bytes"),
        (LEVEL1, pack("<BiBiiBi", 170, 900, 1, 800, T, 0, 2**30), "channels is 1,073,741,824"),
        (LEVEL1, pack("<BiBiiBi", 170, 900, 1, 800, T, 0, -2), "channels is -2"),
        (LEVEL1, pack("<BiBiiBi2f", 170, 900, 1, 800, T, 0, 999, 0, 0), "too short for frequencies_ghz"),
        (MET, pack("<BiBiBi", 174, 34, 1, T, 0, -1), "sensors is -1"),
        (requests.TakeSample(), bytes([179, 0]), "code cannot be 0"),
        (requests.TakeSample(), bytes([179, 253]), "code cannot be 253"),
    ],
)
def test_nonsense_is_refused_without_waiting_for_the_rest(ask, data, reason):
    with pytest.raises(ProtocolError, match=reason):
        decode_reply(ask, data)


@either_convention
def test_a_reply_that_breaks_off_is_an_error_once_the_peer_is_done(counted):
    for ask, _, body in cases(counted):
        data = framed(ask, body, counted)
        for size in {0, 1, 4, len(data) // 2, len(data) - 1}:
            with pytest.raises(SourceError, match=r"^no reply|broke off after byte \d+$"):
                decode_reply(ask, data[:size], final=True)


@pytest.mark.parametrize(
    "body",
    [
        b"\1\2",
        status(state=7),
        status(time_s=-5),
        status(angles=(math.nan, 0, 0, 0)),
        status(angles=(90, math.inf, 0, 0)),
        status(angles=(90, 0, 3e9, 0)),
        status(angles=(90, 0, 0, 5000)),
        status(state=1),
        status(state=1) + MEASUREMENT_BYTES.replace(b"MDF\0", b"MDFX"),
        status(state=1) + MEASUREMENT_BYTES.replace(b".MDF", b"\0MDF"),
    ],
)
def test_a_status_that_no_radiometer_would_send_warns_of_a_cloud_radar(body):
    with pytest.raises(NotARadiometerError, match="cloud radar"):
        decode_reply(STATUS, framed(STATUS, body))


def test_names_in_a_status_cannot_steer_a_terminal():
    body = status(state=1) + MEASUREMENT_BYTES.replace(b"S\xfcd", b"\x1bc\x07")
    assert decode_reply(STATUS, framed(STATUS, body))[0].measurement.mdf_name == "?c?.MDF"


@pytest.mark.parametrize(
    ("ask", "reply"),
    [
        (STATUS, r.Outcome(250)),
        (STATUS, replace(STANDBY, measurement=MEASUREMENT)),
        (STATUS, replace(STANDBY, state=r.State.MEASURING)),
        (LEVEL1, r.Level1(brt=r.Brightness(T, 0, 90, 0, (22, 23), (30,)))),
        (LEVEL1, r.Level1(blb=r.ElevationScan(T, 0, 0, (22, 23), (90,), ((30,),)))),
        (requests.TakeSample(), r.Outcome(0)),
    ],
)
def test_a_reply_that_contradicts_itself_is_not_written(ask, reply):
    with pytest.raises(UnsendableError):
        encode_reply(ask, reply)


single = st.floats(width=32, allow_nan=False)
# Just after its clock is reset, a host's times look like lengths.
times = st.integers(0, 200) | st.integers(-(2**31), 2**31 - 1)


@st.composite
def level1_replies(draw):
    channels, angles = (st.tuples(*[single] * draw(st.integers(0, 4))) for _ in range(2))
    stamp = (times, st.integers(0, 255))
    brightness = st.builds(r.Brightness, *stamp, single, single, channels, channels)
    ghz = draw(channels)
    scan = st.builds(r.ElevationScan, *stamp, single, st.just(ghz), angles, st.tuples(*[angles] * len(ghz)))
    infrared = st.builds(r.Infrared, *stamp, single, single, channels)
    return r.Level1(*(draw(st.none() | block) for block in (brightness, brightness, scan, infrared)))


@given(level1_replies(), st.booleans())
def test_any_level1_reply_survives_the_round_trip(reply, counted):
    data = encode_reply(LEVEL1, reply, counted)
    assert decode_reply(LEVEL1, data) == ReplyDecoder().decode(LEVEL1, data) == (reply, len(data))


@settings(max_examples=400)
@given(
    st.sampled_from([(ask, framed(ask, body, c)) for c in (False, True) for ask, _, body in cases(c)]),
    st.lists(st.tuples(st.integers(0, 600), st.integers(0, 4), st.binary(max_size=4)), max_size=3),
    st.booleans(),
)
def test_damaged_bytes_give_a_reply_or_none_or_one_line_of_ours(case, damage, final):
    ask, data = case[0], bytearray(case[1])
    for place, removed, inserted in damage:
        start = place % (len(data) + 1)
        data[start : start + removed] = inserted
    try:
        decoded = decode_reply(ask, data, final)
    except ProtocolError as error:
        decoded = str(error)
    if isinstance(decoded, str):
        assert decoded.isprintable()
    else:
        assert not final if decoded is None else decoded[1] <= len(data)
