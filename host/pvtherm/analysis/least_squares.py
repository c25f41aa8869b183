"""Bounded least squares for one model, with cross-validation and confidence intervals."""

from collections.abc import Collection
from functools import cached_property

import numpy as np
import scipy  # which loads its slow parts only when they are used
from numpy.typing import NDArray

from pvtherm.analysis.confidence import blocks_of_days, student_t
from pvtherm.analysis.measurements import Measurements
from pvtherm.analysis.prediction import ConfiguredModel
from pvtherm.files.arrays import Floats, Mask
from pvtherm.progress import progress

FOLDS = 7
_MANY_DAYS = 60  # from here on, cross-validation tries one Gauss-Newton step before a full fit
_MIN_DAYS = 4  # with fewer days, the jackknife's blocks are this many equal parts of the rows
# As shares of a coefficient's allowed range:
_SMALL_STEP = 0.01  # the largest Gauss-Newton step that can replace a full fit
_DERIVATIVE_STEP = 1e-7
_AT_BOUND = 1e-3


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
        self.measured = data.measured[rows]
        self.day = np.unique(data.day[rows], return_inverse=True)[1]
        self.days = int(self.day[-1]) + 1
        self._values = model.values
        self._function = model.bind(data, rows, self.free)
        self.best = self._solve(
            np.array([model.values[name] for name in self.free], float), slice(None)
        )

    def values(self, free: Floats) -> dict[str, float]:
        """Return all the coefficients by name, given the values of the free ones."""
        return self._values | dict(zip(self.free, free.tolist(), strict=True))

    def predict(self, free: Floats) -> Floats:
        return self._function(self.values(free))

    def at_bound(self) -> list[str]:
        """Return the coefficients that stopped at a bound."""
        margin = np.minimum(self.best - self.low, self.high - self.best) / (self.high - self.low)
        return [name for name, each in zip(self.free, margin, strict=True) if each < _AT_BOUND]

    def cross_validate(self) -> Floats | None:
        """Predict each day from a fit that left it out. Return None if there is only one day."""
        if self.days < 2:
            return None
        predicted = np.empty(len(self.day))
        for fold in progress(range(min(FOLDS, self.days)), "held-out fits"):
            held_out = self.day % FOLDS == fold
            if self.days >= _MANY_DAYS:
                refitted = self._refit_in_one_step(~held_out)
            else:
                refitted = self._solve(self.best, ~held_out)
            predicted[held_out] = self.predict(refitted)[held_out]
        return predicted

    def _refit_in_one_step(self, rows: Mask) -> Floats:
        """Refit to `rows` by one Gauss-Newton step, or in full if that is large or out of bounds.

        With many days, leaving a fold out moves the fit so little that one step is usually enough.
        """
        jacobian, residual = self._linearised
        slopes = jacobian[rows]
        step = np.linalg.lstsq(slopes.T @ slopes, slopes.T @ residual[rows], rcond=1e-10)[0]
        result: Floats = self.best - step * (self.high - self.low)
        is_inside = ((result > self.low) & (result < self.high)).all()
        if is_inside and np.abs(step).max() < _SMALL_STEP:
            return result
        return self._solve(self.best, rows)

    @cached_property
    def _linearised(self) -> tuple[Floats, Floats]:
        """The Jacobian and the residuals at `best`, with each coefficient scaled by its range."""
        base, steps = self.predict(self.best), _DERIVATIVE_STEP * np.diag(self.high - self.low)
        slopes = [(self.predict(self.best + step) - base) / _DERIVATIVE_STEP for step in steps]
        return np.array(slopes).T, base - self.measured

    def uncertainty(self) -> tuple[Floats, Floats]:
        """Return the standard errors and 95 % half-widths. An undetermined coefficient has inf.

        Residuals are autocorrelated, so this is a jackknife over blocks of whole days. Each refit
        is approximated by one Gauss-Newton step.
        """
        jacobian, residual = self._linearised
        if self.days >= _MIN_DAYS:
            block = blocks_of_days(self.day)
        else:
            block = np.arange(len(residual)) * _MIN_DAYS // len(residual)
        count = int(block[-1]) + 1
        normal, gradient = jacobian.T @ jacobian, jacobian.T @ residual
        # The ridge term keeps the matrix invertible when the data leaves a coefficient free.
        ridge = (1e-10 * np.trace(normal) + 1e-12) * np.eye(len(normal))
        shifts = []
        for part in (block == b for b in range(count)):
            slopes = jacobian[part]
            rest = normal - slopes.T @ slopes + ridge
            shifts.append(np.linalg.solve(rest, gradient - slopes.T @ residual[part]))
        undetermined = np.diag(np.linalg.inv(normal + ridge)) * ridge[0, 0] > 1e-4
        errors = np.sqrt((count - 1) * np.var(shifts, axis=0)) * (self.high - self.low)
        errors[undetermined] = np.inf
        return errors, errors * student_t(count)

    def _solve(self, start: Floats, rows: NDArray[np.bool_] | slice) -> Floats:
        if not self.free:
            return start
        measured = self.measured[rows]

        def misfit(free: Floats) -> Floats:
            return self.predict(free)[rows] - measured

        result = scipy.optimize.least_squares(
            misfit,
            start,
            bounds=(self.low, self.high),
            x_scale=self.high - self.low,
            ftol=1e-4,
        )
        return np.asarray(result.x)
