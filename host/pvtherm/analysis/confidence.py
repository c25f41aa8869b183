"""How far to trust a figure made from many rows. Neighbouring rows err alike, and days do less."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy  # which loads its slow parts only when they are used
from numpy.typing import NDArray

from pvtherm.files.arrays import Floats

_MAX_BLOCKS = 30
_MIN_DAYS = 3


class Estimate(NamedTuple):
    """`half_width` is of a 95 % interval, and NaN where there are too few days for one."""

    value: float
    half_width: float


def blocks_of_days(day: NDArray[Any]) -> NDArray[Any]:
    """A number for each row. In a long series, a block is several days that follow each other."""
    days, day_number = np.unique(day, return_inverse=True)
    return np.asarray(day_number * min(len(days), _MAX_BLOCKS) // len(days))


def student_t(blocks: int) -> float:
    """Return the factor from a standard error to the half-width of a 95 % confidence interval."""
    return float(scipy.special.stdtrit(blocks - 1, 0.975))


def jackknife(terms: Floats, day: NDArray[Any], statistic: Callable[[Floats], float]) -> Estimate:
    """A jackknife over whole days, for a `statistic` of the sums of `terms`, which go row by row."""
    starts = np.flatnonzero(np.diff(blocks_of_days(day), prepend=-1))
    sums, count = np.add.reduceat(terms, starts), len(starts)
    total = sums.sum(axis=0)
    if count < _MIN_DAYS:
        return Estimate(float(statistic(total)), np.nan)
    error = np.sqrt((count - 1) * np.var([statistic(total - block) for block in sums]))
    return Estimate(float(statistic(total)), float(error * scipy.special.stdtrit(count - 1, 0.975)))


def ratio(numerator: Floats, denominator: Floats, day: NDArray[Any]) -> Estimate:
    """Of their sums."""
    return jackknife(np.c_[numerator, denominator], day, lambda sums: sums[0] / sums[1])
