"""The protocol of RPG's Data Server (profiler guide §4.26), without any I/O.

The records are in `requests` and `replies`.
"""

from skydip.drivers.rpg.protocol import replies, requests
from skydip.drivers.rpg.protocol.client import ReplyDecoder, decode_reply, encode_request
from skydip.drivers.rpg.protocol.errors import (
    NotARadiometerError,
    ProtocolError,
    UnknownCommandError,
    UnsendableError,
    WrongPasswordError,
)
from skydip.drivers.rpg.protocol.password import PasswordCode, password_code
from skydip.drivers.rpg.protocol.server import UNKNOWN_COMMAND, WRONG_PASSWORD, decode_request, encode_reply

__all__ = [
    "UNKNOWN_COMMAND",
    "WRONG_PASSWORD",
    "NotARadiometerError",
    "PasswordCode",
    "ProtocolError",
    "ReplyDecoder",
    "UnknownCommandError",
    "UnsendableError",
    "WrongPasswordError",
    "decode_reply",
    "decode_request",
    "encode_reply",
    "encode_request",
    "password_code",
    "replies",
    "requests",
]
