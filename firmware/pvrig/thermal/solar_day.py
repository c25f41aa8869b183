"""Finds noon and night from the irradiance alone, since a rig has no location or tilt."""

from math import atan2, pi

from pvrig.thermal import DAYLIGHT
from pvrig.thermal.elementwise import NAN, cos, sin, total

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.elementwise import Numeric

_HOUR_S = 3600
_DAY_S = 24 * _HOUR_S
# A day ends after this long without daylight, if dawn was at least this long ago.
DARK_S, SINCE_DAWN_S = 3 * _HOUR_S, 14 * _HOUR_S
ENDLESS_DAY_S = 23 * _HOUR_S  # after this long, a day ends at midnight even in daylight
MIDNIGHT = -0.99  # the cosine of the hour angle
_MIN_IRRADIATION = 1e6  # J/m2, needed to estimate noon
_NOON_FORGETTING = 0.9  # the forgetting factor of the sums, per night


class SolarDay:
    """Estimates solar noon, and detects the end of each day.

    Noon is the circular mean of the time of day, weighted by irradiation. A `time` is in seconds
    since midnight in any fixed time zone, or None. The attributes are saved on flash by name.
    """

    def __init__(self) -> None:
        self.noon: float | None = None  # radians since midnight
        self.sine_sum = self.cosine_sum = 0.0
        self.dark_s = self.day_s = 0.0

    def hour_angle(self, time: "Numeric") -> "Numeric":
        """Return the angle since noon in radians, or NaN if the time or noon is unknown."""
        return NAN if time is None or self.noon is None else _angle(time) - self.noon

    def add(self, time: "Numeric", irradiation: "Numeric") -> None:
        """Add a row's irradiation, in J/m2, to the sums that locate noon."""
        if time is not None:
            self.sine_sum += total(irradiation * sin(_angle(time)))
            self.cosine_sum += total(irradiation * cos(_angle(time)))

    def has_ended(self, time: float | None, elapsed: float, poa: float) -> bool:
        """Advance by `elapsed` seconds, and return whether the day ends at this row.

        It ends once each night, or at solar midnight if the sun does not set. A gap counts as dark.
        """
        self.dark_s += elapsed
        self.day_s += elapsed
        is_night = self.dark_s >= DARK_S
        ended = is_night and self.day_s >= SINCE_DAWN_S
        # "not >=" is also true for NaN, when the hour angle is unknown.
        if self.day_s >= ENDLESS_DAY_S and not cos(self.hour_angle(time)) >= MIDNIGHT:
            ended = True
        if ended or (is_night and poa >= DAYLIGHT):
            self.day_s = 0
        if poa >= DAYLIGHT:
            self.dark_s = 0
        return ended

    def find_noon(self) -> None:
        """Update noon from the sums, if they hold enough irradiation. Call it once a night."""
        if abs(self.sine_sum) + abs(self.cosine_sum) > _MIN_IRRADIATION:
            self.noon = atan2(self.sine_sum, self.cosine_sum)
            self.sine_sum *= _NOON_FORGETTING
            self.cosine_sum *= _NOON_FORGETTING


def _angle(time: "Numeric") -> "Numeric":
    return time * (2 * pi / _DAY_S)
