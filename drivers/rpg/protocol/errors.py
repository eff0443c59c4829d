"""What can go wrong in an exchange with a Data Server. The caller adds the address."""

from skydip.core.errors import RefusedError, SourceError


class ProtocolError(SourceError):
    """The exchange failed. Unless a subclass says otherwise, the stream is out of step: close it."""


class WrongPasswordError(ProtocolError):
    """The server answered with a lone 255."""


class UnknownCommandError(ProtocolError):
    """The server answered with a lone 253, or a client sent a command that deserves one."""


class NotARadiometerError(ProtocolError):
    """The status is not a radiometer's. Send nothing more: on a cloud radar, 170 stops the measurement."""


class UnsendableError(ProtocolError, RefusedError):
    """A value has no form on the wire. Nothing was sent, and the connection is still good."""
