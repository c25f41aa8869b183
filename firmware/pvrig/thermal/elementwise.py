"""Maths functions that take either a float (on a board) or a numpy array (on the host)."""

import math

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeAlias

    Numeric: TypeAlias = Any  # a float or an array

NAN = float("nan")
_SCALAR = (int, float)


def _math(x: "Numeric") -> "Any":
    """Return the module that has the maths functions for `x`: math or numpy."""
    return math if isinstance(x, _SCALAR) else x.__array_namespace__()


def exp(x: "Numeric") -> "Numeric":
    return _math(x).exp(x)


def sin(x: "Numeric") -> "Numeric":
    return _math(x).sin(x)


def cos(x: "Numeric") -> "Numeric":
    return _math(x).cos(x)


def log(x: "Numeric") -> "Numeric":
    return _math(x).log(x)


def maximum(x: "Numeric", low: float) -> "Numeric":
    """Return the larger of `x` and `low`. NaN stays NaN."""
    return (x + low + abs(x - low)) / 2


def minimum(x: "Numeric", high: float) -> "Numeric":
    """Return the smaller of `x` and `high`. NaN stays NaN."""
    return (x + high - abs(x - high)) / 2


def fill_nan(x: "Numeric", default: float) -> "Numeric":
    """Return `x`, with `default` in place of NaN."""
    if isinstance(x, _SCALAR):
        return x if x == x else default
    return _math(x).where(x == x, x, default)


def total(x: "Numeric") -> float:
    """Return the sum of an array, or a float as it is."""
    return x if isinstance(x, _SCALAR) else float(x.sum())
