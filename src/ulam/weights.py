"""The types of arrays, and the check of a prior that is given as one weight per candidate."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ulam.errors import UlamTypeError, UlamValueError

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]  # large tables are kept in 32 bits, which is faster
Flags = NDArray[np.bool_]


def normalized(prior: ArrayLike, count: int | None = None) -> Floats:
    """Return a copy of the weights that sums to 1. Zeros stay zeros.

    >>> normalized([3, 0, 1]).tolist()
    [0.75, 0.0, 0.25]
    """
    try:
        if np.asarray(prior).dtype.kind in "USc":
            raise TypeError("it holds text or complex numbers")
        weights = np.array(prior, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise UlamTypeError(f"the prior must be a sequence of numbers: {error}") from None
    if weights.ndim != 1:
        raise UlamTypeError("the prior must be a flat sequence with one weight per candidate")
    if count is not None and len(weights) != count:
        raise UlamValueError(
            f"the prior has the wrong length: {len(weights):,} weights for {count:,} candidates"
        )
    if not len(weights):
        raise UlamValueError("the prior is empty: there are no candidates")
    for flaw, found in (("NaN", np.isnan), ("negative", lambda w: w < 0), ("infinite", np.isinf)):
        if (flawed := found(weights)).any():
            raise UlamValueError(f"the prior's weight at index {flawed.argmax()} is {flaw}")
    if not weights.any():
        raise UlamValueError("the prior is all zero: give some candidate a positive weight")
    weights /= weights.max()  # first, so that the sum cannot overflow
    weights /= weights.sum()
    return weights
