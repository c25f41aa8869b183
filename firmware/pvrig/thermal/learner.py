"""The online learner of the `adaptive` model's coefficients."""

from pvrig.thermal import ADAPTIVE, ASSUMED_WIND, DAYLIGHT
from pvrig.thermal.adaptive import HeatBalanceStep
from pvrig.thermal.elementwise import total
from pvrig.thermal.error_stats import DayStats, ErrorStats
from pvrig.thermal.estimator import Estimator
from pvrig.thermal.filters import Filters
from pvrig.thermal.solar_day import SolarDay
from pvrig.thermal.terms import MIN_U, NAMES, PRIOR_STD, TRANSIENT_TERMS, Features, bounds

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import Any

    from pvrig.thermal.elementwise import Numeric

_HOUR_S = 3600
LONG_AGO = 10**7  # s: the `elapsed` of a first row, so that the filters start afresh
# Errors are autocorrelated, so this much data counts as one independent reading with 1 K of noise.
_CORRELATION_S = 3000
_MIN_USABLE_S = _HOUR_S  # a day with less usable daylight is rejected
_SUNNY_DAY_S = 2 * _HOUR_S  # a rejected day counts as idle only if it had this much sun
_ANCHOR_DAYS = 14  # drift is measured from this update on
_U1_INDEX = NAMES.index("u1")
# These parts and their attributes are saved on flash by name, so renaming one needs a migration.
_SAVED_PARTS = ("progress", "track_record", "today", "sun", "filters")


class LearningProgress:
    """The coefficients, and how learning is going.

    `values` are the current coefficients, and `origin` is the mean of their prior. `days` counts
    the nightly updates. `idle_days` counts the sunny days rejected since the last accepted day, and
    `hindrance` is the reason for the latest. `anchor` is the baseline of `Learner.drift`.
    """

    def __init__(self, values: list[float]) -> None:
        self.origin = list(values)
        self.values = list(values)
        self.days = self.idle_days = 0
        self.hindrance: str | None = None
        self.anchor: float | None = None


class Learner:
    """The `adaptive` model: a heat balance that learns its coefficients, a day at a time.

        1000 C dTm/dt = G + H - U (Tm - Ta)

    C, U and H are linear in the coefficients (see `terms`), and each coefficient has a Gaussian
    prior. During a day the coefficients are fixed, and the errors are summed into least-squares
    normal equations. At night, the learner takes one bounded Gauss-Newton step, and a forgetting
    factor reduces the weight of earlier days (see `estimator`). So no module temperature measured
    since sunrise affects that day's predictions.

    A board passes one row at a time, and the host passes a day of rows as arrays.

    Parameters
    ----------
    start : list of float
        Mean of the prior: one value for each entry of `terms.TERMS`, in that entry's unit.
    has_wind : bool
        Whether the rig has an anemometer. If not, the wind's coefficient u1 is not learnt.

    Returns
    -------
    numeric
        From `predict_row`: back-of-module temperature Tm, as the mean over the row [C].

    References
    ----------
    This is pvtherm's own model: see docs/models.md.

    Examples
    --------
    By hand, the steady temperature is 25 + (800 - 50) / (25 + 4 x 2). After a day that measures
    45 C, the model predicts that instead.

    >>> from pvrig.thermal.terms import starting_values
    >>> learner = Learner(starting_values({"u0": 25, "u1": 4, "c": 12, "q": 50}), has_wind=True)
    >>> row = {"poa_global": 800, "temp_air": 25, "wind_speed": 2}
    >>> round(learner.predict_row(row, time=None, elapsed=LONG_AGO, step=4 * 3600), 2)
    47.73
    >>> learner.observe(45, use=True)
    >>> learner.end_day()
    >>> round(learner.predict_row(row, time=None, elapsed=LONG_AGO, step=4 * 3600))
    45
    """

    model_id = ADAPTIVE
    _Filters, _Estimator = Filters, Estimator  # the host replaces these with array versions

    def __init__(self, start: list[float], has_wind: bool) -> None:
        self.frozen = False
        self.sun = SolarDay()
        self.filters = self._Filters()
        self._has_wind = has_wind
        self._latest: tuple[Features, HeatBalanceStep, Numeric] | None = None
        self._loss_heat_wind: tuple[Numeric, Numeric, Numeric] | None = None
        self.relearn(start)

    def relearn(self, start: list[float]) -> None:
        """Forget what has been learnt, and restart with `start` as the mean of the prior."""
        self.progress = LearningProgress(start)
        self.estimator = self._Estimator(len(start))
        self.track_record = ErrorStats()
        self.today = DayStats()

    def state(self) -> "dict[str, Any]":
        """Return the whole state, in a form that can be saved as JSON."""
        state = {part: getattr(self, part).__dict__ for part in _SAVED_PARTS}
        return dict(state, estimator=self.estimator.state())

    def restore(self, state: "dict[str, Any]") -> None:
        self.estimator.restore_sums(state["estimator"])
        for part in _SAVED_PARTS:
            for name, value in state[part].items():
                setattr(getattr(self, part), name, value)

    def predict_row(
        self, row: "Mapping[str, Numeric]", time: "Numeric", elapsed: "Numeric", step: "Numeric"
    ) -> "Numeric":
        """Advance the model by one row, and return the row's mean temperature in C.

        `row` has the weather by field name. `time` is in seconds since midnight, or None. The row
        lasts `step` seconds, and ends `elapsed` seconds after the previous row ended.
        """
        features = Features(row, self.sun.hour_angle(time), elapsed, self.filters)
        balance = HeatBalanceStep(self.progress.values, features, elapsed, step, self.filters)
        self.sun.add(time, features.poa * step)
        self._latest = features, balance, step
        self._loss_heat_wind = balance.loss, balance.heat, features.wind
        return balance.predicted

    def observe(self, measured: "Numeric", use: "Numeric") -> None:
        """Add the error of the row just predicted to today's sums, in daylight and if `use`."""
        assert self._latest
        (features, balance, step), self._latest = self._latest, None
        seconds = step * use * (features.poa >= DAYLIGHT)
        if total(seconds):
            error = measured - balance.predicted
            self.today.add_error(error, balance.predicted - features.air, features.poa, seconds)
            if not self._has_wind:
                balance.slopes[_U1_INDEX] = 0 * seconds
            self.estimator.add(balance.slopes, error, seconds / _CORRELATION_S)

    def end_day(self) -> None:
        """Learn from the day, reject it or postpone it. Call this when `sun.has_ended`."""
        day, progress = self.today, self.progress
        hindrance = self._hindrance(day)
        if day.suspected and not (hindrance or day.postponed):
            # Keep the sums, and decide tomorrow. Dropping such days would miss seasonal change.
            day.postponed = True
            return
        if not hindrance:
            self.track_record.add(day)
            if not self.frozen:
                self._step()
        if not hindrance or self.frozen:
            progress.idle_days, progress.hindrance = 0, None
        elif day.sunny_s >= _SUNNY_DAY_S:
            progress.idle_days, progress.hindrance = progress.idle_days + 1, hindrance
        self.sun.find_noon()
        self.estimator.reset_today()
        self.today = DayStats()

    def _hindrance(self, day: DayStats) -> str | None:
        """Return why the day cannot be learnt from, or None if it can."""
        if day.in_doubt:
            return "days_in_doubt"
        if day.usable_s < _MIN_USABLE_S:
            return "days_incomplete"
        return "days_far_off" if self.track_record.is_far_off(day) else None

    def _step(self) -> None:
        """Apply the night's Gauss-Newton step, and keep each coefficient within its bounds."""
        progress = self.progress
        values = progress.values
        distances = [(v - o) / s for v, o, s in zip(values, progress.origin, PRIOR_STD)]
        for i, step in enumerate(self.estimator.steps(distances)):
            low, high = bounds(i)
            values[i] = max(low, min(values[i] + step * PRIOR_STD[i], high))
        progress.days += 1
        if progress.days == _ANCHOR_DAYS:
            progress.anchor = self._reference()

    def _reference(self) -> float:
        """Return the steady temperature at 800 W/m2, 20 C and 1 m/s, from u0, u1 and q alone."""
        u0, u1, _, q = self.progress.values[:TRANSIENT_TERMS]
        return 20 + (800 - q) / (u0 + u1 * ASSUMED_WIND)

    def drift(self) -> float:
        """Return the reference temperature's change since the 14th update in K, or 0 until then."""
        anchor = self.progress.anchor
        return 0.0 if anchor is None else self._reference() - anchor

    def as_transient(self) -> list[float]:
        """Return u0, u1, c and q for `transient`, with the last row's other terms folded in."""
        u0, u1, c, q = self.progress.values[:TRANSIENT_TERMS]
        if self._loss_heat_wind:
            loss, heat, wind = self._loss_heat_wind
            u0, q = max(loss - u1 * wind, MIN_U), -heat
        return [u0, u1, c, q]

    def band_at(self, rise: float) -> float:
        """Return the half-width of the 90 % band in K, for a prediction this far above the air."""
        return float(self.track_record.band(rise))

    def coefficients(self) -> dict[str, float]:
        return dict(zip(NAMES, self.progress.values))

    def summary(self) -> "dict[str, Any]":
        """Return the `learning` part of the rig's status."""
        progress = self.progress
        return {
            "coefficients": self.coefficients(),
            "settled": {n: round(share, 2) for n, share in zip(NAMES, self.estimator.settled)},
            "days": progress.days,
            "days_refused": progress.idle_days,
            "hindrance": progress.hindrance,
            "usual_rmse": self.track_record.usual_rmse,
            "drift": round(self.drift(), 2),
            "frozen": self.frozen,
        }
