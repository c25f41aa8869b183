"""The prediction's errors in daylight, from summaries of an hour or less."""

import cmath
import math
from itertools import groupby
from typing import Any

from pvtherm.store.summary import added_errors

Json = dict[str, Any]
_DAY = 86400


def overall(parts: list[Json]) -> Json | None:
    """Errors are in K, and `in_band` is a share."""
    if not (sums := added_errors(parts)):
        return None
    seconds, errors, sizes, squares, with_band, in_band = sums
    return {
        "hours": seconds / 3600,
        "bias": errors / seconds,
        "mae": sizes / seconds,
        "rmse": math.sqrt(squares / seconds),
        "in_band": in_band / with_band if with_band else None,
    }


def by_day(parts: list[Json]) -> list[Json]:
    """A day's `time` is its noon, as the daylight shows it: a rig does not know its zone."""
    lit = [part for part in parts if part.get("errors")]
    turns = sum(part["errors"][0] * cmath.exp(2j * math.pi * part["end"] / _DAY) for part in lit)
    noon = round(cmath.phase(turns) / (2 * math.pi) * _DAY)
    days = groupby(lit, lambda part: round((part["end"] - noon) / _DAY))
    return [{"time": day * _DAY + noon} | (overall(list(its)) or {}) for day, its in days]
