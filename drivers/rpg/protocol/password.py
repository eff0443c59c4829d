"""The code that stands for the user password in every request (profiler guide §4.26)."""

from skydip.drivers.rpg.protocol.errors import UnsendableError


class PasswordCode(int):
    """An integer that does not print, since it opens the instrument just as the password does."""

    def __repr__(self) -> str:
        return "<password code>"


def password_code(password: str) -> PasswordCode:
    """The sum of each upper-case character's ASCII code times the square of its position."""
    if not password.isascii():
        raise UnsendableError("the password has characters outside ASCII, which a Data Server cannot take")
    code = sum(ord(character) * place**2 for place, character in enumerate(password.upper(), start=1))
    if code >= 2**31:
        raise UnsendableError("the password is too long for a Data Server")
    return PasswordCode(code)
