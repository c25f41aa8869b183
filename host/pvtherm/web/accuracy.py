"""The prediction's errors in daylight, from summaries of an hour or less."""

import cmath
import math
from itertools import groupby
from typing import Any

from pvrig.durations import DAY_S, HOUR_S
from pvtherm.store.summary import sum_errors

Json = dict[str, Any]

_DAYLIGHT_S = 0  # where the seconds of daylight are in a summary's "errors"


def overall(parts: list[Json]) -> Json | None:
    """Return the error statistics of the summaries, or None if they have no daylight.

    Errors are in K. `in_band` is the fraction of the time with a band that was inside it.
    """
    if not (sums := sum_errors(parts)):
        return None
    seconds, errors, absolute_errors, squares, with_band, in_band = sums
    return {
        "hours": seconds / HOUR_S,
        "bias": errors / seconds,
        "mae": absolute_errors / seconds,
        "rmse": math.sqrt(squares / seconds),
        "in_band": in_band / with_band if with_band else None,
    }


def by_day(parts: list[Json]) -> list[Json]:
    """Return the error statistics of each day.

    A day's `time` is its noon. That is estimated from the daylight, because a rig does not know its
    time zone.
    """
    daylight = [part for part in parts if part.get("errors")]
    # Noon is the circular mean of the time of day, weighted by the seconds of daylight.
    phasor = sum(
        part["errors"][_DAYLIGHT_S] * cmath.exp(2j * math.pi * part["end"] / DAY_S)
        for part in daylight
    )
    noon = round(cmath.phase(phasor) / (2 * math.pi) * DAY_S)
    days = groupby(daylight, lambda part: round((part["end"] - noon) / DAY_S))
    return [
        {"time": day * DAY_S + noon} | (overall(list(day_parts)) or {}) for day, day_parts in days
    ]
