"""Formats values for JSON and for messages."""

import math
from datetime import UTC, datetime

from pvrig.durations import DAY_S, HOUR_S, MINUTE_S


def nan_to_none(content: object) -> object:
    """Return nested data with NaN and infinity replaced by None, as strict JSON requires."""
    if isinstance(content, dict):
        return {key: nan_to_none(value) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return [nan_to_none(value) for value in content]
    return None if isinstance(content, float) and not math.isfinite(content) else content


def duration(seconds: float) -> str:
    """Return a duration in a suitable unit, such as "90 s", "5 h" or "3 days"."""
    for unit, size, next_size in (
        ("s", 1, MINUTE_S),
        ("min", MINUTE_S, HOUR_S),
        ("h", HOUR_S, DAY_S),
    ):
        if seconds < 2 * next_size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds / DAY_S:,.0f} days"


def utc(time: int | None) -> str:
    """Return a Unix time as "2027-01-31 14:05 UTC", or "undated" for None."""
    return "undated" if time is None else f"{datetime.fromtimestamp(time, UTC):%Y-%m-%d %H:%M} UTC"


def plural(number: int, noun: str) -> str:
    """Return a count with its noun, such as "1 record" or "1,200 records", for a message."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def decimals_for(value: float, half_width: float, figures: int = 2) -> int:
    """Return the decimals that show an uncertainty to `figures` significant figures.

    The value then has at most five. With no known uncertainty, it has three.
    """
    size = math.floor(math.log10(abs(value))) if value and math.isfinite(value) else 0
    if not 0 < half_width < math.inf:
        return 2 - size
    return min(figures - 1 - math.floor(math.log10(float(f"{half_width:.{figures}g}"))), 4 - size)


def fixed(value: float, decimals: int) -> str:
    """Return a number with so many decimals, and never as -0. With -1 it is rounded to tens."""
    return f"{round(value, decimals) + 0:.{max(decimals, 0)}f}"
