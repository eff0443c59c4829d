"""The errors that reach the operator."""


class SkydipError(Exception):
    """One line for the operator: the file or address, the cause and, where there is one, the remedy."""


class SourceError(SkydipError):
    """The instrument or folder cannot be reached now. The station keeps trying."""


class RefusedError(SkydipError):
    """An action was not carried out, and nothing has changed."""


def cause(error: OSError) -> str:
    """The system's reason alone, without the number and path that `str(error)` adds."""
    reason = error.strerror or str(error) or type(error).__name__
    return reason[0].lower() + reason[1:]
