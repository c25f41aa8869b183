"""Converts between Unix seconds and UTC dates. MicroPython's own epoch differs between ports."""

from pvrig.durations import DAY_S, HOUR_S, MINUTE_S

_BEFORE_MONTH = (0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334)  # days, in a common year
_DAYS_IN_4_YEARS = 1461
_EPOCH_WEEKDAY = 3  # 1 January 1970 was a Thursday
# Boards start in 2000 or 2021, and a zero NTP time reads as 2036 or 1900.
EARLIEST, LATEST = 1767225600, 4102444800  # 2026 and 2100


def is_credible(unix: int) -> bool:
    """Whether a Unix time can have come from a clock that was set."""
    return EARLIEST <= unix < LATEST


def to_unix(year: int, month: int, day: int, hour: int, minute: int, second: int) -> int:
    """Return a UTC date's Unix time. Valid from 1970 to 2099, with a leap year every four."""
    leap_days = (year - 1968 - (month < 3)) // 4
    days = 365 * (year - 1970) + leap_days + _BEFORE_MONTH[month - 1] + day - 1
    return DAY_S * days + HOUR_S * hour + MINUTE_S * minute + second


def from_unix(unix: int) -> tuple[int, int, int, int, int, int, int]:
    """Return the year, month, day, weekday (Monday is 0), hour, minute and second, in UTC."""
    days, seconds = divmod(unix, DAY_S)
    year = 1970 + (4 * days + 2) // _DAYS_IN_4_YEARS
    month = 12
    while to_unix(year, month, 1, 0, 0, 0) > unix:
        month -= 1
    day = 1 + days - to_unix(year, month, 1, 0, 0, 0) // DAY_S
    hour, minute, second = seconds // HOUR_S, seconds % HOUR_S // MINUTE_S, seconds % MINUTE_S
    return year, month, day, (days + _EPOCH_WEEKDAY) % 7, hour, minute, second
