"""Builds dates from their parts, and assigns a year where a file has none or mixes several."""

import logging
from collections.abc import Mapping

import numpy as np

from pvrig.durations import DAY_S
from pvtherm.files.arrays import Floats

log = logging.getLogger(__name__)

COMMON_YEAR, LEAP_YEAR = 1990, 1992
_YEAR_JUMP_S = 300 * DAY_S


def days_from(parts: Mapping[str, Floats]) -> Floats:
    """Return days since 1970, or NaN for an invalid date.

    `parts` has a month and a day, or a day of the year. If it has no year, one is assumed.
    """
    by_month = "month" in parts and "day" in parts
    day = parts["day"] if by_month else parts["day_of_year"]
    month = parts["month"] if by_month else np.ones(len(day))
    if "year" in parts:
        year = np.where(parts["year"] < 100, 1970 + (parts["year"] - 70) % 100, parts["year"])
    else:
        is_leap = bool((((month == 2) & (day == 29)) | (day // 1 == 366)).any())
        year = assumed_years(31 * month + day, is_leap)
    is_valid = (year > 1900) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(is_valid, 12 * (year - 1970) + month - 1, 0).astype("datetime64[M]")
    first, following = (m.astype("datetime64[D]").astype(float) for m in (months, months + 1))
    last = following - first if by_month else 366
    return np.where(is_valid & (day < last + 1), first + day - 1, np.nan)


def assumed_years(day_of_year: Floats, is_leap: bool) -> Floats:
    """Return a year for each date that has none. The year goes up from December to January."""
    year = LEAP_YEAR if is_leap else COMMON_YEAR
    log.warning("  the times have no year: taking %d", year)
    is_new_year = np.diff(day_of_year, prepend=day_of_year[0]) < -300
    return np.asarray(year + np.cumsum(is_new_year), float)


def as_one_year(seconds: Floats) -> Floats:
    """Move the times of a typical meteorological year (TMY) into a single year.

    A TMY takes each month from a different year. Any other times are returned unchanged.
    """
    known = np.flatnonzero(~np.isnan(seconds))
    jumps = np.flatnonzero(np.abs(np.diff(seconds[known])) > _YEAR_JUMP_S)
    if not len(jumps):
        return seconds
    months = seconds[known].astype("datetime64[s]").astype("datetime64[M]")
    into_month = seconds[known] - months.astype("datetime64[s]").astype(float)
    month = months.astype(int) % 12
    has_leap_day = ((month == 1) & (into_month > 28 * DAY_S)).any()
    year = LEAP_YEAR if has_leap_day else COMMON_YEAR
    month += 12 * (year - 1970 + np.cumsum(np.diff(month, prepend=month[0]) == -11))
    moved = month.astype("datetime64[M]").astype("datetime64[s]").astype(float) + into_month
    steps = np.diff(moved)
    if (
        (steps <= 0).any()
        or (into_month[jumps + 1] >= DAY_S).any()
        or steps[jumps].max() > 32 * DAY_S
        or moved[-1] - moved[0] > 366 * DAY_S
    ):
        return seconds
    if steps[jumps].max() > 2 * DAY_S and len(jumps) < 3:
        return seconds
    log.warning("  a typical year, with its months from different years: taking them as %d", year)
    result = seconds.copy()
    result[known] = moved
    return result
