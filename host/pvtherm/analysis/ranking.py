"""Scores models on the rows that all of them can predict."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pvrig.thermal.catalogue import MODELS
from pvtherm.analysis.bins import IRRADIANCE_EDGES, bin_values
from pvtherm.analysis.datasheets import Datasheet
from pvtherm.analysis.least_squares import LeastSquares
from pvtherm.analysis.measurements import Measurements, require_rows
from pvtherm.analysis.prediction import ConfiguredModel
from pvtherm.analysis.statistics import Metrics
from pvtherm.errors import UserError
from pvtherm.files.arrays import Floats, Mask

DEFAULT_MODELS = [model for model in MODELS if model != "fuentes"]  # fuentes is slow
_STEP_MINUTES = (1, 5, 10, 15)
_DAY_CLASSES = ("HH", "HL", "LH", "LL")
_J_PER_KWH = 3.6e6


class Score(NamedTuple):
    """One prediction's errors: overall, as RMSE in two splits, and as each day's sum of squares."""

    statistics: dict[str, float]
    by_day_class: dict[str, float]
    by_irradiance: dict[str, float]
    squares_by_day: Floats


class Ranking:
    """The `models` that can run on some measurements, and the `rows` on which all are judged.

    `skipped` has the other models, each with the reason. `rows_by_day` counts the rows of each day
    that has any.
    """

    def __init__(
        self,
        data: Measurements,
        names: Sequence[str] | None,
        datasheet: Datasheet,
        wind_height: float | None,
        min_poa: float,
        day_thresholds: tuple[float, float] | None,
    ) -> None:
        models = [
            ConfiguredModel(name, datasheet=datasheet, wind_height=wind_height)
            for name in names or DEFAULT_MODELS
        ]
        reason = "most rows have no wind speed" if data.has_wind else "no wind speed"
        self.data = data = data.without_sparse_wind(min_poa)
        self.skipped = {m.id: reason for m in models if m.spec.needs_wind() and not data.has_wind}
        self.skipped |= {
            m.id: f"no {n}" for m in models for n in m.spec.extra_inputs() if not data.has(n)
        }
        self.models = {model.id: model for model in models if model.id not in self.skipped}
        if not self.models:
            raise UserError(f"{next(iter(self.skipped.values()))}, which these models need")
        wind = any(model.uses_wind for model in self.models.values())
        extra = sorted({name for m in self.models.values() for name in m.spec.extra_inputs()})
        self._needs = min_poa, wind, extra
        self.rows, self.left_out = data.usable(*self._needs)
        require_rows(self.rows, self.left_out, 1)
        self._measured = data.measured[self.rows]
        self._metrics = Metrics(self._measured)

        self._bands, band = bin_values(data.poa[self.rows], min_poa, IRRADIANCE_EDGES)
        self._cell = data.day[self.rows] * len(self._bands) + band
        self._days = np.flatnonzero(np.bincount(data.day[self.rows]))
        self._counts = self._sums(None)
        self.rows_by_day = self._counts.sum(axis=1)
        self._classes, self.day_thresholds = self._classify_days(day_thresholds)

    def predict(self, model: ConfiguredModel, fitted: bool) -> Floats:
        """Predict the rows: by cross-validation if `fitted`, and otherwise with the defaults."""
        return _predict(model, self.data, self.rows, fitted)

    def score(self, model: ConfiguredModel, predicted: Floats) -> Score:
        squares = self._sums(np.square(predicted - self._measured))
        by_class, by_band = (
            {name: float(np.sqrt(sums[name] / count)) for name, count in counts.items() if count}
            for sums, counts in zip(self._split(squares), self._split(self._counts), strict=True)
        )
        statistics = self._metrics.score(predicted, len(model.spec.fitted))
        return Score(statistics, by_class, by_band, squares.sum(axis=1))

    def by_step(self, model: ConfiguredModel, fitted: bool, rmse: float) -> dict[str, float]:
        """Return the RMSE with the data averaged over each step. `rmse` is that of its own rows."""

        def averaged(means: Measurements, rows: Mask) -> float:
            errors = _predict(model, means, rows, fitted) - means.measured[rows]
            return float(np.sqrt(np.mean(np.square(errors))))

        return {
            name: rmse if means is self.data else averaged(means, rows)
            for name, (means, rows) in self._steps(fitted).items()
        }

    def split_rows(self) -> dict[str, int]:
        """Return the number of rows in each class of day and each band of irradiance."""
        by_class, by_band = self._split(self._counts)
        return {name: int(count) for name, count in (by_class | by_band).items() if count}

    def step_rows(self, fitted: bool) -> dict[str, int]:
        """Return the number of rows behind each result of `by_step`."""
        return {name: int(rows.sum()) for name, (_, rows) in self._steps(fitted).items()}

    def _steps(self, fitted: bool) -> dict[str, tuple[Measurements, Mask]]:
        """Return the steps that have usable means, on two days or more if models are `fitted`."""
        return {
            name: (means, rows)
            for name, (means, rows) in self._means.items()
            if np.count_nonzero(np.bincount(means.day[rows])) > fitted
        }

    @cached_property
    def _means(self) -> dict[str, tuple[Measurements, Mask]]:
        means = {f"{minutes} min": self.data.averaged(minutes) for minutes in _STEP_MINUTES}
        return {name: (m, m.usable(*self._needs).mask) for name, m in means.items() if m}

    def _sums(self, values: Floats | None) -> Floats:
        """Add up the rows' values by day and by band of irradiance. With none, count the rows."""
        shape = self._days[-1] + 1, len(self._bands)
        return np.asarray(
            np.bincount(self._cell, values, np.prod(shape)).reshape(shape)[self._days]
        )

    def _split(self, sums: Floats) -> tuple[dict[str, float], dict[str, float]]:
        """Add up the result of `_sums` by class of day, and by band of irradiance."""
        by_class = np.bincount(self._classes, sums.sum(axis=1), len(_DAY_CLASSES))
        return (
            dict(zip(_DAY_CLASSES, by_class, strict=True)),
            dict(zip(self._bands, sums.sum(axis=0), strict=True)),
        )

    def _classify_days(
        self, thresholds: tuple[float, float] | None
    ) -> tuple[NDArray[np.intp], tuple[float, float]]:
        """Return the index of each day's class, as Diouf defines them, and the thresholds.

        The first letter is for High or Low irradiation, and the second for air temperature.
        """
        data = self.data
        joules = np.bincount(data.day, np.nan_to_num(data.poa) * data.step)
        irradiation = joules[self._days] / _J_PER_KWH
        air = self._sums(data.air[self.rows]).sum(axis=1) / self.rows_by_day
        sunny, warm = thresholds or (np.median(irradiation), np.median(air))
        return 2 * (irradiation < sunny) + (air < warm), (float(sunny), float(warm))


def _predict(model: ConfiguredModel, data: Measurements, rows: Mask, fitted: bool) -> Floats:
    held_out = (
        LeastSquares(model, data, rows).cross_validate() if fitted and model.spec.fitted else None
    )
    return model.bind(data, rows)(model.values) if held_out is None else held_out
