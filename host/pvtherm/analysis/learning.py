"""Runs the board's learner over a whole table, one day of rows at a time."""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from pvrig.durations import DAY_S
from pvrig.thermal import DAYLIGHT
from pvrig.thermal.estimator import FORGETTING_FACTOR, MAX_STEP, Estimator
from pvrig.thermal.filters import Filters
from pvrig.thermal.learner import LONG_AGO, Learner
from pvrig.thermal.solar_day import DARK_S, ENDLESS_DAY_S, MIDNIGHT, SINCE_DAWN_S
from pvtherm.analysis.measurements import Measurements
from pvtherm.analysis.recurrence import Recurrence
from pvtherm.progress import progress


class _ArrayFilters(Filters):
    """The board's first-order filters, for a whole day of rows at once."""

    def __init__(self) -> None:
        super().__init__()
        self._recurrence = Recurrence(np.zeros(1))

    def step(self, name: str, kept: Any, drive: Any) -> Any:
        if kept is not self._recurrence.kept:
            self._recurrence = Recurrence(kept)
        values = self._recurrence.solve(self.values.get(name, 0.0), drive)
        self.values[name] = float(values[-1])
        return values[:-1]


class _ArrayEstimator(Estimator):
    """The board's estimator: the same equations, in numpy."""

    def __init__(self, count: int) -> None:
        self._information_matrix, self._sums = (
            np.zeros((count, count)),
            np.zeros((count + 1, count + 1)),
        )

    def add(self, slopes: list[Any], error: Any, weight: Any) -> None:
        rows = np.flatnonzero(weight)
        day = slice(rows[0], rows[-1] + 1)
        entries = np.array([entry[day] for entry in (*slopes, error)])
        self._sums += np.einsum("ik,jk->ij", entries * weight[day], entries)

    def reset_today(self) -> None:
        self._sums[:] = 0

    def steps(self, distances: list[float]) -> list[float]:
        self._information_matrix = (
            FORGETTING_FACTOR * self._information_matrix + self._sums[:-1, :-1]
        )
        gradient = self._sums[-1, :-1] - (1 - FORGETTING_FACTOR) * np.array(distances)
        steps = np.linalg.solve(self._information_matrix + np.eye(len(gradient)), gradient)
        return list(map(float, steps.clip(-MAX_STEP, MAX_STEP)))


class FileLearner(Learner):
    """The adaptive model, run over a table.

    It fills `predicted` and `band`, which stay NaN in rows that lack an input. It learns from
    `measured`, in which NaN marks a row that it must not learn from.
    """

    _Filters, _Estimator = _ArrayFilters, _ArrayEstimator

    def __init__(self, data: Measurements, start: list[float]) -> None:
        super().__init__(start, has_wind=data.has_wind)
        self._data = data
        self.predicted, self.band = np.full((2, len(data.poa)), np.nan)
        self.measured = np.where(np.isnan(data.wind) & data.has_wind, np.nan, data.measured)

    def run(self) -> Self:
        """Predict and learn from every day."""
        for _ in self.days():
            pass
        return self

    def days(self) -> Iterator[slice]:
        """Yield each day's rows, after predicting them and before learning from them."""
        data, last_time = self._data, self._data.seconds[0] - LONG_AGO
        columns = {"poa_global": data.poa, "temp_air": data.air} | data.optional_inputs()
        for day in progress(self._solar_days(), "days learnt"):
            rows = day.start + np.flatnonzero(~np.isnan(data.poa[day] + data.air[day]))
            if len(rows):
                times = data.seconds[rows]
                elapsed, last_time = np.diff(times, prepend=last_time), times[-1]
                weather = {field: values[rows] for field, values in columns.items()}
                step = np.minimum(data.step[rows], elapsed)
                self.predicted[rows] = self.predict_row(weather, times % DAY_S, elapsed, step)
                self.band[rows] = self.track_record.band(self.predicted[rows] - data.air[rows])
            yield day
            if len(rows):
                measured = self.measured[rows]
                self.observe(np.nan_to_num(measured), use=~np.isnan(measured))
            self.end_day()

    def _solar_days(self) -> Iterator[slice]:
        """Yield each day's rows lazily: a day's end depends on the noon found from earlier days.

        This is `SolarDay.has_ended`, for a day of rows at once.
        """
        data = self._data
        times, start = data.seconds, data.seconds[0] - data.step[0]
        is_lit = data.poa >= DAYLIGHT
        last_lit = np.maximum.accumulate(np.r_[start, np.where(is_lit, times, start)[:-1]])
        is_night = times - last_lit >= DARK_S
        is_dawn = is_night & is_lit
        first = row = 0
        while row < len(times):
            rows = slice(row, np.searchsorted(times, times[row] + DAY_S, side="right"))
            day_s = times[rows] - start
            ended = is_night[rows] & (day_s >= SINCE_DAWN_S)
            if not ended[: np.searchsorted(day_s, ENDLESS_DAY_S)].any():
                is_midnight = ~(np.cos(self.sun.hour_angle(times[rows] % DAY_S)) >= MIDNIGHT)
                ended |= (day_s >= ENDLESS_DAY_S) & is_midnight
            resets = np.flatnonzero(ended | is_dawn[rows])
            if not len(resets):
                row = rows.stop
                continue
            found = row + int(resets[0])
            if ended[resets[0]] and found:
                yield slice(first, found)
                first = found
            start, row = times[found], found + 1
        yield slice(first, len(times))
