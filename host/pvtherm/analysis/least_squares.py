"""Bounded least squares for one model, with cross-validation and confidence intervals."""

from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy  # which loads its slow parts only when they are used
from numpy.typing import NDArray

from pvtherm.analysis.confidence import blocks_of_days, student_t
from pvtherm.analysis.measurements import Measurements
from pvtherm.analysis.prediction import ConfiguredModel
from pvtherm.files.arrays import Floats, Mask
from pvtherm.progress import progress

FOLDS = 7
# From here on, Gauss-Newton steps are tried before scipy's solver, which is slow with many rows.
_MANY_DAYS = 60
_MAX_STEPS = 12
_CONVERGED = 1e-5  # the share of the sum of squares that one more step would remove
_MIN_DAYS = 4  # with fewer days, the jackknife's blocks are this many equal parts of the rows
# As shares of a coefficient's allowed range:
_SMALL_STEP = 0.01  # the largest Gauss-Newton step that can replace a full fit
_DERIVATIVE_STEP = 1e-7
_AT_BOUND = 1e-3


class _Linearised(NamedTuple):
    """A model near one set of coefficients, each of which is scaled by its range."""

    predicted: Floats
    terms: Floats  # the slope with each coefficient, and last the residual, by row

    def products(self, rows: slice = slice(None)) -> Floats:
        """Return the sums of products of the terms, which make up the normal equations."""
        return np.asarray(self.terms[:, rows] @ self.terms[:, rows].T)

    def products_by(self, group: NDArray[np.intp]) -> Floats:
        """Return the `products` of each run of rows that have one `group` number."""
        starts = np.flatnonzero(np.diff(group, prepend=-1))
        return np.array(list(map(self.products, map(slice, starts, [*starts[1:], None]))))


class LeastSquares:
    """A fit of one model to the given rows. The constructor solves it.

    `free` names the fitted coefficients, `low` and `high` are their bounds, and `best` is their
    values from all the rows.
    """

    def __init__(
        self, model: ConfiguredModel, data: Measurements, rows: Mask, hold: Collection[str] = ()
    ) -> None:
        spec = model.spec
        # With the wind taken as constant, u1 cannot be separated from u0.
        hold = {*hold, "u1"} if spec.dynamic and not data.has_wind else hold
        free = [each for each in spec.fitted if each.name not in hold]
        self.free = [each.name for each in free]
        self.low = np.array([each.low for each in free], float)
        self.high = np.array([each.high for each in free], float)
        self._span = self.high - self.low
        self.measured, day = data.measured[rows], data.day[rows]
        self.day: NDArray[np.intp] = np.cumsum(np.diff(day, prepend=day[0]) > 0)
        self.days = int(self.day[-1]) + 1
        self._values = model.values
        self._function = model.bind(data, rows, self.free)
        self.best = np.array([model.values[name] for name in self.free], float)
        if self.free and not (self.days >= _MANY_DAYS and self._converge()):
            self.best = self._solve(self.best, slice(None))

    def values(self, free: Floats) -> dict[str, float]:
        """Return all the coefficients by name, given the values of the free ones."""
        return self._values | dict(zip(self.free, free.tolist(), strict=True))

    def predict(self, free: Floats) -> Floats:
        return self._function(self.values(free))

    def at_bound(self) -> list[str]:
        """Return the coefficients that stopped at a bound."""
        margin = np.minimum(self.best - self.low, self.high - self.best) / self._span
        return [name for name, each in zip(self.free, margin, strict=True) if each < _AT_BOUND]

    def cross_validate(self) -> Floats | None:
        """Predict each day from a fit that left it out. Return None if there is only one day.

        With many days, leaving a fold out moves the fit so little that one Gauss-Newton step is
        usually enough, and the model is linear over that step.
        """
        if self.days < 2:
            return None
        predicted = np.empty(len(self.day))
        linear = self._at_best if self.days >= _MANY_DAYS else None
        by_day = linear.products_by(self.day) if linear else np.empty(0)
        fold_of_row = self.day % FOLDS
        for fold in progress(range(min(FOLDS, self.days)), "held-out fits"):
            held_out = fold_of_row == fold
            if linear:
                step = self._step(self.best, by_day.sum(axis=0) - by_day[fold::FOLDS].sum(axis=0))
                if np.abs(step).max() < _SMALL_STEP:
                    rows = np.flatnonzero(held_out)
                    predicted[rows] = linear.predicted[rows] + step @ linear.terms[:-1, rows]
                    continue
            predicted[held_out] = self.predict(self._solve(self.best, ~held_out))[held_out]
        return predicted

    def uncertainty(self) -> tuple[Floats, Floats]:
        """Return the standard errors and 95 % half-widths. An undetermined coefficient has inf.

        Residuals are autocorrelated, so this is a jackknife over blocks of whole days. Each refit
        is approximated by one Gauss-Newton step.
        """
        if self.days >= _MIN_DAYS:
            block = blocks_of_days(self.day)
        else:
            block = np.arange(len(self.day)) * _MIN_DAYS // len(self.day)
        by_block = self._at_best.products_by(block)
        total, count = by_block.sum(axis=0), len(by_block)
        normal = total[:-1, :-1]
        ridge = _ridge(normal)
        shifts = [np.linalg.solve(r[:-1, :-1] + ridge, r[-1, :-1]) for r in total - by_block]
        undetermined = np.diag(np.linalg.inv(normal + ridge)) * ridge[0, 0] > 1e-4
        errors = np.sqrt((count - 1) * np.var(shifts, axis=0)) * self._span
        errors[undetermined] = np.inf
        return errors, errors * student_t(count)

    @cached_property
    def _at_best(self) -> _Linearised:
        return self._linearise(self.best)

    def _linearise(self, free: Floats) -> _Linearised:
        predicted, terms = self.predict(free), np.empty((len(free) + 1, len(self.day)))
        for slopes, step in zip(terms, _DERIVATIVE_STEP * np.diag(self._span), strict=False):
            np.subtract(self.predict(free + step), predicted, out=slopes)
            slopes /= _DERIVATIVE_STEP
        terms[-1] = predicted - self.measured
        return _Linearised(predicted, terms)

    def _step(self, start: Floats, products: Floats) -> Floats:
        """Return the Gauss-Newton step that stays within the bounds, in shares of their ranges."""
        normal, gradient = products[:-1, :-1], products[-1, :-1]
        root = np.linalg.cholesky(normal + _ridge(normal))
        bounds = (self.low - start) / self._span, (self.high - start) / self._span
        target = -np.linalg.solve(root, gradient)
        return np.asarray(scipy.optimize.lsq_linear(root.T, target, bounds, method="bvls").x)

    def _converge(self) -> bool:
        """Find `best` by Gauss-Newton steps. Return False if they do not reach it."""
        free, least, step = self.best, np.inf, np.zeros(len(self.best))
        for _ in range(_MAX_STEPS):
            linear = self._linearise(free)
            products = linear.products()
            if products[-1, -1] < least:
                self.best, least, step = free, products[-1, -1], self._step(free, products)
                if least - np.r_[step, 1] @ products @ np.r_[step, 1] <= _CONVERGED * least:
                    self._at_best = linear
                    return True
            else:
                step = step / 2  # it went too far
            free = np.clip(self.best + step * self._span, self.low, self.high)
            del linear  # before the next one is made
        return False

    def _solve(self, start: Floats, rows: NDArray[np.bool_] | slice) -> Floats:
        measured = self.measured[rows]

        def misfit(free: Floats) -> Floats:
            return self.predict(free)[rows] - measured

        bounds = self.low, self.high
        result = scipy.optimize.least_squares(
            misfit, start, bounds=bounds, x_scale=self._span, ftol=1e-4
        )
        return np.asarray(result.x)


def _ridge(normal: Floats) -> Floats:
    """Return a term that keeps the normal matrix invertible when a coefficient is undetermined."""
    return np.asarray((1e-10 * np.trace(normal) + 1e-12) * np.eye(len(normal)))
