"""The board's learner over a whole file, a day of rows at a time."""

import itertools
from typing import Any

import numpy as np

from pvrig.thermal import ADAPTIVE, ASSUMED_WIND
from pvrig.thermal.catalogue import MODELS
from pvrig.thermal.learner import LONG_AGO, Learner
from pvtherm.analysis.recurrence import recurrence
from pvtherm.analysis.series import Floats, Series


class _ArrayLearner(Learner):
    def _before(self, place: int, kept: Any, drive: Any) -> Any:
        filters = self.state["filters"]
        values = np.concatenate(([filters[place]], recurrence(filters[place], kept, drive)))
        filters[place] = float(values[-1])
        return values[:-1]

    def _total(self, a: Any, b: Any) -> float:
        return float((a * b).sum())


def learn_through(series: Series, start: list[float]) -> Floats:
    """The prediction for every row that has its inputs, and NaN for the rest."""
    learner = _ArrayLearner(MODELS[ADAPTIVE], start)
    known = np.flatnonzero(~np.isnan(series.poa + series.air))
    predicted = np.full(len(series.poa), np.nan)
    seconds = series.seconds[known]
    elapsed = np.diff(seconds, prepend=seconds[:1] - LONG_AGO)
    nights = np.flatnonzero(
        list(map(learner.is_night, elapsed.tolist(), series.poa[known].tolist()))
    )
    for first, end in itertools.pairwise(sorted({0, *nights, len(known)})):
        rows, gaps = known[first:end], elapsed[first:end]
        wind, measured = series.wind[rows], series.measured[rows]
        speed = np.nan_to_num(wind, nan=ASSUMED_WIND) if series.has_wind else None
        weather = (series.poa[rows], series.air[rows], speed)
        step = np.minimum(series.step[rows], gaps)
        predicted[rows] = learner.advance(seconds[first:end] % 86400, gaps, step, weather)
        learner.observe(
            np.nan_to_num(measured), ~np.isnan(measured + (wind if series.has_wind else 0))
        )
        learner.learn()
    return predicted
