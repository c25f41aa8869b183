"""How well the model has predicted this rig: its band, and the weather that it has proved in."""

from pvrig.thermal import DAYLIGHT
from pvrig.thermal.elementwise import total

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.elementwise import Numeric

_DOUBLING_RISE = 40  # K above the air, at which errors are twice those at none
_BAND_PER_MEAN_ERROR = 2.06  # holds 90 % of a normal distribution
_INITIAL_MEAN_ERROR, _MIN_MEAN_ERROR = 1.5, 0.02  # K
_FIRST_FORGETTING, _FORGETTING = (
    0.2,
    0.9,
)  # of the mean error, on the second night and on later ones
_RMSE_FORGETTING = 0.8
_INITIAL_DAY_BIAS, _BIAS_FORGETTING = 0.3, 0.95  # in bands
_MAX_EXTRAPOLATION = 2  # times the irradiance that it has proved in
_SUNNY = 100  # W/m2


def _scale(rise: "Numeric") -> "Numeric":
    return 1 + abs(rise) / _DOUBLING_RISE


class DayStats:
    """One day. The sums are over the `usable_s` of daylight that had a sound measurement."""

    def __init__(self) -> None:
        self.sunny_s = self.usable_s = 0.0
        self.errors = self.absolute_errors = self.squared_errors = 0.0
        self.poa = self.squared_poa = 0.0
        self.has_dawned = self.in_doubt = self.suspected = self.postponed = False

    def add_row(self, poa: float, seconds: float, in_doubt: bool, suspected: bool) -> None:
        """Doubt at any time from dawn on costs the whole day. Suspicion counts at its end."""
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
        """The irradiance at which most of the day's energy came."""
        return self.squared_poa / self.poa


class ErrorStats:
    """`day_bias` is the RMS of whole days' mean errors, in bands.

    `later_error` is as `mean_error`, but from the third day on.
    """

    def __init__(self) -> None:
        self.days = 0
        self.mean_error = self.later_error = _INITIAL_MEAN_ERROR
        self.day_bias = _INITIAL_DAY_BIAS
        self.usual_rmse: float | None = None
        self.brightest = self.second_brightest = 0.0

    def band(self, rise: "Numeric") -> "Numeric":
        """Half the width that holds 90 % of daylight errors, at a predicted rise above the air."""
        return _BAND_PER_MEAN_ERROR * self.mean_error * _scale(rise)

    def tightest_band(self, rise: float) -> float:
        """For the alerts. The band is slow to forget the days on which the model was still new."""
        later = self.later_error * (1 + 1 / max(self.days - 2, 1))  # few days prove less
        return _BAND_PER_MEAN_ERROR * min(self.mean_error, later) * float(_scale(rise))

    def covers(self, poa: float) -> bool:
        """Whether it has learnt from one day of about such sun, and been tried on another."""
        return self.usual_rmse is not None and poa <= _MAX_EXTRAPOLATION * self.second_brightest

    def is_far_off(self, day: DayStats) -> bool:
        return self.covers(day.brightness()) and day.rmse() > 2 * (self.usual_rmse or 0) + 2

    def add(self, day: DayStats) -> None:
        """The first day's errors are those of a model that had seen nothing, and do not count."""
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
    return kept * old + (1 - kept) * new
