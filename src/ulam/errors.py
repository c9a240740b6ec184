"""The exceptions. Each message names the cause and, where there is one, the cure."""


class UlamError(Exception):
    """The root of every error that ulam raises."""


class UlamValueError(UlamError, ValueError):
    """A caller passed a value that cannot be used."""


class UlamTypeError(UlamError, TypeError):
    """A caller passed the wrong kind of thing."""
