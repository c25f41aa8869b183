"""Confidence intervals by a block jackknife.

Errors of neighbouring rows are autocorrelated. Those of different days are much less so, and
the blocks are therefore whole days.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy  # which loads its slow parts only when they are used
from numpy.typing import NDArray

from pvtherm.files.arrays import Floats

_MAX_BLOCKS = 30
_MIN_DAYS = 3


class Estimate(NamedTuple):
    """A value and the half-width of its 95 % interval, which is NaN with too few days."""

    value: float
    half_width: float


def blocks_of_days(day: NDArray[Any]) -> NDArray[Any]:
    """Return each row's block number. With many days, a block is several consecutive days."""
    day_number = np.cumsum(np.diff(day, prepend=day[0]) > 0)  # the rows are in order of time
    days = day_number[-1] + 1
    return np.asarray(day_number * min(days, _MAX_BLOCKS) // days)


def student_t(blocks: int) -> float:
    """Return the factor from a standard error to the half-width of a 95 % confidence interval."""
    return float(scipy.special.stdtrit(blocks - 1, 0.975))


def jackknife(terms: Floats, day: NDArray[Any], statistic: Callable[[Floats], float]) -> Estimate:
    """Estimate a `statistic` of the sums of `terms`, which has an entry for each row."""
    starts = np.flatnonzero(np.diff(blocks_of_days(day), prepend=-1))
    sums, count = np.add.reduceat(terms, starts), len(starts)
    total = sums.sum(axis=0)
    if count < _MIN_DAYS:
        return Estimate(float(statistic(total)), np.nan)
    error = np.sqrt((count - 1) * np.var([statistic(total - block) for block in sums]))
    return Estimate(float(statistic(total)), float(error * student_t(count)))


def ratio(numerator: Floats, denominator: Floats, day: NDArray[Any]) -> Estimate:
    """Estimate sum(numerator) / sum(denominator)."""
    return jackknife(np.c_[numerator, denominator], day, lambda sums: sums[0] / sums[1])
