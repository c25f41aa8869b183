"""Array versions of the models that keep their own state from row to row."""

from collections.abc import Callable, Iterator
from itertools import accumulate, repeat
from operator import mul
from typing import NamedTuple

import numpy as np

from pvrig.thermal.fuentes import Fuentes
from pvrig.thermal.prilliman import WINDOW_S, decay_rate
from pvrig.thermal.published.empirical import king
from pvtherm.files.arrays import Floats

_JITTER = 1.001  # keeps a row at the very edge of the window inside it
_BLOCK_ROWS = 8192  # a block fits the processor's cache, and a whole year does not


class Rows(NamedTuple):
    """The times and the weather of the rows that have every input."""

    seconds: Floats
    step: Floats
    poa: Floats
    air: Floats
    wind: Floats


def fuentes(rows: Rows, **coefficients: float) -> Floats:
    """Run Fuentes's model row by row, since each row's losses depend on the previous result."""
    elapsed = np.diff(rows.seconds, prepend=rows.seconds[0] - rows.step[0])
    model = Fuentes(0, **coefficients)
    return np.fromiter(
        map(model.step, rows.poa.data, rows.air.data, rows.wind.data, elapsed.data), float
    )


def prilliman(rows: Rows, a: float, b: float, unit_mass: float) -> Floats:
    """Return King's steady temperature, smoothed by Prilliman's weighted moving average."""
    steady, rate = king(rows.poa, rows.air, rows.wind, a, b), decay_rate(rows.wind, unit_mass)
    result: Floats = steady.copy()
    for first in range(0, len(steady), _BLOCK_ROWS):
        end = min(first + _BLOCK_ROWS, len(steady))
        weights, weighted = np.zeros((2, end - first))
        for back, weight in enumerate(_weights(rows.seconds, rate, first, end), 1):
            weights[-len(weight) :] += weight
            weighted[-len(weight) :] += weight * steady[end - len(weight) - back : end - back]
        is_smoothed = (weights > 0) & (rows.step[first:end] < WINDOW_S)
        np.divide(weighted, weights, out=result[first:end], where=is_smoothed)
    return result


def _weights(seconds: Floats, rate: Floats, first: int, end: int) -> Iterator[Floats]:
    """Yield the weights that rows first to end give to the row before, then the one before that.

    A table's first rows have too few earlier ones, and are left out of the later weights.
    """
    reach = WINDOW_S * _JITTER
    steps = np.diff(
        seconds[max(int(np.searchsorted(seconds, seconds[first] - reach)) - 1, 0) : end]
    )
    # With even steps, the weights are powers of the first, which is quicker.
    if seconds[first] - seconds[0] > reach and steps.min() == steps.max():
        yield from accumulate(
            repeat(np.exp(-rate[first:end] * steps[0]), int(reach / steps[0])), mul
        )
        return
    for back in range(1, end):
        start = max(first, back)
        age = seconds[start:end] - seconds[start - back : end - back]
        is_within = age <= reach
        if not is_within.any():
            return
        yield np.exp(-rate[start:end] * age * is_within) * is_within


STEPPED: dict[str, Callable[..., Floats]] = {"fuentes": fuentes, "prilliman": prilliman}
