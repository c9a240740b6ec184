"""Checks of the arguments that searching and sorting share."""

from numbers import Integral, Real

from ulam.errors import UlamTypeError, UlamValueError


def whole(name: str, value: object, least: int | None = 0, most: int | None = None) -> int:
    """Return `value` as an int, or say why it is not one in range."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise UlamTypeError(f"{name} must be a whole number, not {value!r}")
    result = int(value)
    if least is not None and result < least:
        rule = "not be negative" if least == 0 else f"be at least {least}"
        raise UlamValueError(f"{name} must {rule}, got {result}")
    if most is not None and result > most:
        raise UlamValueError(f"{name} must be at most {most:,}, got {result:,}")
    return result


def real(name: str, value: object) -> float:
    """Return `value` as a float, or say that it is no number."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise UlamTypeError(f"{name} must be a number, not {value!r}")
    return float(value)
