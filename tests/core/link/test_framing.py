"""Frames built by hand from the format's description, and what a decoder must refuse."""

import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from skydip.core.actions import Move, Note
from skydip.core.link.framing import Decoder, Encoder, LinkError, VersionError
from skydip.core.link.messages import Hello, Request, Seen, Show, ToStation
from skydip.core.link.views import OverviewQuery

GREETING = b"skydip-link 1\n"
LONG = "".join(f"{number**3:x}" for number in range(400))
MESSAGES = [
    Hello("åsa@ship", "t"),
    Show((OverviewQuery(40),), 10),
    Request(1, Move(30.0, 180.0)),
    Request(2, Note(LONG)),
    Seen(),
]


def frame(packed):
    deflate = zlib.compressobj(wbits=-15)
    body = (deflate.compress(packed) + deflate.flush(zlib.Z_SYNC_FLUSH))[:-4]
    size = len(body)
    return bytes([size] if size < 128 else [size % 128 + 128, size // 128]) + body


def conversation():
    encoder = Encoder()
    return GREETING + b"".join(map(encoder.encode, MESSAGES))


def test_a_frame_is_a_length_and_deflated_messagepack():
    hello = b"\x94\x00\xa3ann\xa1t\xc3"
    assert Decoder(ToStation).feed(GREETING + frame(hello)) == [Hello("ann", "t", read_only=True)]
    sent = Encoder().encode(Hello("ann", "t", read_only=True))
    assert sent[0] == len(sent) - 1
    assert zlib.decompressobj(-15).decompress(sent[1:] + b"\0\0\xff\xff") == hello


@pytest.mark.parametrize("piece", [1, 2, 7, 10**6])
@pytest.mark.parametrize("before", [b"", b"Welcome to the ice sheet\r\nno newline"])
def test_messages_arrive_in_any_pieces_and_after_a_login_banner(piece, before):
    data, decoder = before + conversation(), Decoder(ToStation)
    assert [m for at in range(0, len(data), piece) for m in decoder.feed(data[at : at + piece])] == MESSAGES


def test_a_frame_that_lacks_its_last_byte_is_held_back():
    data, decoder = conversation(), Decoder(ToStation)
    assert decoder.feed(data[:-1]) == MESSAGES[:-1]
    assert decoder.feed(data[-1:]) == MESSAGES[-1:]


def test_a_repeated_message_costs_a_few_bytes():
    encoder = Encoder()
    first, second = (len(encoder.encode(Request(number, Note(LONG)))) for number in (1, 2))
    assert second < 50 < 1000 < first


@pytest.mark.parametrize(
    ("data", "complaint"),
    [
        (b"\x81\x80\x40", "too long"),
        (b"\x80\x80\x80\x80", "too long"),
        (frame(bytes(2**21)), "too long"),
        (b"\x03\xff\xff\xff", "makes no sense"),
        (b"\x00", "makes no sense"),
        (frame(b"\x91\x63"), "makes no sense"),
        (frame(b"\x94\x00\xa2\xff\xfe\xa1t\xc3"), "makes no sense"),
        (frame(b"\x93\x01\x90\x00"), "makes no sense"),
        (frame(b"\x92\x03" + b"\x91" * 100_000), "makes no sense"),
    ],
    ids=["1 MiB + 1", "endless", "inflates", "deflate", "empty", "tag", "UTF-8", "tick of 0", "nested"],
)
def test_oversized_or_senseless_frames_are_refused(data, complaint):
    with pytest.raises(LinkError, match=complaint):
        Decoder(ToStation).feed(GREETING + data)


@given(st.binary(min_size=1, max_size=100))
def test_garbage_gives_a_message_or_a_link_error_and_nothing_else(packed):
    try:
        messages = Decoder(ToStation).feed(GREETING + frame(packed))
    except LinkError:
        return
    assert [isinstance(message, ToStation) for message in messages] == [True]


def test_a_stranger_is_quoted_without_its_escape_codes():
    with pytest.raises(LinkError, match=r"not skydip: it began with '\?\[2Jhello"):
        Decoder(ToStation).feed(b"\x1b[2Jhello" * 10_000)


@pytest.mark.parametrize(("version", "where"), [(2, "here"), (0, "there")])
def test_a_version_mismatch_says_which_side_to_upgrade(version, where):
    with pytest.raises(VersionError, match=f"version {version} and this skydip 1: upgrade skydip {where}"):
        Decoder(ToStation).feed(b"skydip-link %d\n" % version)
