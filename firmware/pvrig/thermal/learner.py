"""Learns the `adaptive` model's coefficients, a day at a time.

Through a day it sums its errors, and at night it takes one bounded step. So nothing measured since
sunrise touches that day's predictions. A board gives it one row at a time, and the host a day.
"""

from pvrig.thermal import ASSUMED_WIND, DAYLIGHT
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
LONG_AGO = 10**7  # the `elapsed` of a first row
_CORRELATION_S = 3000  # errors last about this long, so this much data counts as one 1 K reading
_MIN_USABLE_S = _HOUR_S  # of daylight, for a day to teach anything
_SUNNY_DAY_S = 2 * _HOUR_S  # a day with this much sun should have taught something
_ANCHOR_DAYS = 14
_U1_INDEX = NAMES.index("u1")
# Their attributes are stored on flash by name, so renaming one needs a migration.
_SAVED_PARTS = ("progress", "track_record", "today", "sun", "filters")


class LearningProgress:
    """`values` are the coefficients. `hindrance` is why the last of the `idle_days` was no use."""

    def __init__(self, values: list[float]) -> None:
        self.origin = list(values)
        self.values = list(values)
        self.days = self.idle_days = 0
        self.hindrance: str | None = None
        self.anchor: float | None = None


class Learner:
    _Filters, _Estimator = Filters, Estimator  # the host has its own, for arrays

    def __init__(self, start: list[float], has_wind: bool) -> None:
        self.frozen = False
        self.sun = SolarDay()
        self.filters = self._Filters()
        self._has_wind = has_wind
        self._latest: tuple[Features, HeatBalanceStep, Numeric] | None = None
        self._loss_heat_wind: tuple[Numeric, Numeric, Numeric] | None = None
        self.relearn(start)

    def relearn(self, start: list[float]) -> None:
        """Forget what has been learnt, and go on from these coefficients."""
        self.progress = LearningProgress(start)
        self.estimator = self._Estimator(len(start))
        self.track_record = ErrorStats()
        self.today = DayStats()

    def state(self) -> "dict[str, Any]":
        """All that it knows, fit for JSON."""
        state = {part: getattr(self, part).__dict__ for part in _SAVED_PARTS}
        return dict(state, estimator=self.estimator.state())

    def restore(self, state: "dict[str, Any]") -> None:
        self.estimator.restore(state["estimator"])
        for part in _SAVED_PARTS:
            for name, value in state[part].items():
                setattr(getattr(self, part), name, value)

    def predict_row(
        self, row: "Mapping[str, Numeric]", time: "Numeric", elapsed: "Numeric", step: "Numeric"
    ) -> "Numeric":
        """The mean temperature over a row's `step`, which ends `elapsed` after the last row's."""
        features = Features(row, self.sun.hour_angle(time), elapsed, self.filters)
        balance = HeatBalanceStep(self.progress.values, features, elapsed, step, self.filters)
        self.sun.add(time, features.poa * step)
        self._latest = features, balance, step
        self._loss_heat_wind = balance.loss, balance.heat, features.wind
        return balance.predicted

    def observe(self, measured: "Numeric", use: "Numeric") -> None:
        """Count the last row's error towards tonight's step, where `use` is true."""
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
        """Call it when the `sun` says that a day has ended."""
        day, progress = self.today, self.progress
        hindrance = self._hindrance(day)
        if day.suspected and not (hindrance or day.postponed):
            # It waits to be learnt with the next. To drop such days would be to miss the seasons.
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
        self.estimator.forget_today()
        self.today = DayStats()

    def _hindrance(self, day: DayStats) -> str | None:
        if day.in_doubt:
            return "days_in_doubt"
        if day.usable_s < _MIN_USABLE_S:
            return "days_incomplete"
        return "days_far_off" if self.track_record.is_far_off(day) else None

    def _step(self) -> None:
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
        """The steady temperature at 800 W/m2, 20 C and 1 m/s, by `transient`'s four alone."""
        u0, u1, _, q = self.progress.values[:TRANSIENT_TERMS]
        return 20 + (800 - q) / (u0 + u1 * ASSUMED_WIND)

    def drift(self) -> float:
        anchor = self.progress.anchor
        return 0.0 if anchor is None else self._reference() - anchor

    def as_transient(self) -> list[float]:
        """u0, u1, c and q, with every further term folded in as it stood in the last row."""
        u0, u1, c, q = self.progress.values[:TRANSIENT_TERMS]
        if self._loss_heat_wind:
            loss, heat, wind = self._loss_heat_wind
            u0, q = max(loss - u1 * wind, MIN_U), -heat
        return [u0, u1, c, q]

    def coefficients(self) -> dict[str, float]:
        return dict(zip(NAMES, self.progress.values))

    def summary(self) -> "dict[str, Any]":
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
