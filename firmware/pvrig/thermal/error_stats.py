"""Statistics of the adaptive model's errors, which give its 90 % prediction band.

A "rise" is the predicted temperature less the air's, in K. Errors grow with the rise, so a
"scaled" error is divided by `_scale`. The classes' attributes are saved on flash by name.
"""

from pvrig.thermal import DAYLIGHT
from pvrig.thermal.elementwise import total

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.elementwise import Numeric

_DOUBLING_RISE = 40  # K: errors at this rise are twice those at no rise
_BAND_PER_MEAN_ERROR = 2.06  # +/- this many mean absolute errors hold 90 % of a Gaussian
_INITIAL_MEAN_ERROR, _MIN_MEAN_ERROR = 1.5, 0.02  # K
# Forgetting factors of the mean error: on the second night, and on later nights.
_FIRST_FORGETTING, _FORGETTING = 0.2, 0.9
_RMSE_FORGETTING = 0.8
_BIAS_FORGETTING = 0.95
_INITIAL_DAY_BIAS = 0.3  # bands
_MAX_EXTRAPOLATION = 2  # the model is trusted up to this multiple of the tested irradiance
_SUNNY = 100  # W/m2


def _scale(rise: "Numeric") -> "Numeric":
    """Return the size of errors at this rise, relative to their size at no rise."""
    return 1 + abs(rise) / _DOUBLING_RISE


class DayStats:
    """One day's sums of errors and irradiance, weighted by time.

    `usable_s` is the time in daylight with a valid measurement, which the sums cover. `errors` and
    `absolute_errors` are scaled, and `squared_errors` is not.
    """

    def __init__(self) -> None:
        self.sunny_s = self.usable_s = 0.0
        self.errors = self.absolute_errors = self.squared_errors = 0.0
        self.poa = self.squared_poa = 0.0
        self.has_dawned = self.in_doubt = self.suspected = self.postponed = False

    def add_row(self, poa: float, seconds: float, in_doubt: bool, suspected: bool) -> None:
        """Count a row's sunshine, and note the state of the alerts.

        `in_doubt` (a confirmed fault) at any time from dawn on rejects the whole day. `suspected`
        (an unconfirmed fault) matters only in the day's last row.
        """
        self.suspected = suspected
        self.has_dawned = self.has_dawned or poa >= DAYLIGHT
        self.in_doubt = self.in_doubt or (in_doubt and self.has_dawned)
        self.sunny_s += seconds * (poa >= _SUNNY)

    def add_error(
        self, error: "Numeric", rise: "Numeric", poa: "Numeric", seconds: "Numeric"
    ) -> None:
        self.usable_s += total(seconds)
        scaled = seconds * error / _scale(rise)
        self.errors += total(scaled)
        self.absolute_errors += total(abs(scaled))
        self.squared_errors += total(seconds * error * error)
        self.poa += total(seconds * poa)
        self.squared_poa += total(seconds * poa * poa)

    def rmse(self) -> float:
        return float((self.squared_errors / self.usable_s) ** 0.5)

    def brightness(self) -> float:
        """Return the day's energy-weighted mean irradiance, in W/m2."""
        return self.squared_poa / self.poa


class ErrorStats:
    """Exponential moving averages of the errors, over the days that the learner accepted.

    `mean_error` is the mean absolute scaled error, and `later_error` is the same from the third day
    on. `day_bias` is the RMS of the days' mean errors, in bands. `brightest` and `second_brightest`
    are the two highest values of `DayStats.brightness` so far.
    """

    def __init__(self) -> None:
        self.days = 0
        self.mean_error = self.later_error = _INITIAL_MEAN_ERROR
        self.day_bias = _INITIAL_DAY_BIAS
        self.usual_rmse: float | None = None
        self.brightest = self.second_brightest = 0.0

    def band(self, rise: "Numeric") -> "Numeric":
        """Return the half-width, in K, of the band that holds 90 % of daylight errors."""
        return _BAND_PER_MEAN_ERROR * self.mean_error * _scale(rise)

    def tightest_band(self, rise: float) -> float:
        """Return the band for the alerts, which can leave out the new model's large errors."""
        later = self.later_error * (1 + 1 / max(self.days - 2, 1))  # wider after few days
        return _BAND_PER_MEAN_ERROR * min(self.mean_error, later) * float(_scale(rise))

    def covers(self, poa: float) -> bool:
        """Whether two days had about this irradiance or more: one to learn, and one to test."""
        return self.usual_rmse is not None and poa <= _MAX_EXTRAPOLATION * self.second_brightest

    def is_far_off(self, day: DayStats) -> bool:
        """Whether the day's RMSE is over twice the usual plus 2 K, in sun that the model covers."""
        return self.covers(day.brightness()) and day.rmse() > 2 * (self.usual_rmse or 0) + 2

    def add(self, day: DayStats) -> None:
        """Add an accepted day. The first day's errors are the untrained model's: ignore them."""
        self.days += 1
        brightness = day.brightness()
        self.second_brightest = max(self.second_brightest, min(brightness, self.brightest))
        self.brightest = max(self.brightest, brightness)
        if self.days == 1:
            return
        error = max(day.absolute_errors / day.usable_s, _MIN_MEAN_ERROR)
        self.mean_error = _blend(
            self.mean_error, error, _FORGETTING if self.days > 2 else _FIRST_FORGETTING
        )
        if self.days > 2:
            self.later_error = _blend(
                self.later_error, error, min(1 - 1 / (self.days - 2), _FORGETTING)
            )
        bias = day.errors / day.usable_s / self.band(0)
        self.day_bias = _blend(self.day_bias**2, bias**2, _BIAS_FORGETTING) ** 0.5
        self.usual_rmse = _blend(self.usual_rmse or day.rmse(), day.rmse(), _RMSE_FORGETTING)


def _blend(old: float, new: float, kept: float) -> float:
    """Return the next value of an exponential moving average with forgetting factor `kept`."""
    return kept * old + (1 - kept) * new
