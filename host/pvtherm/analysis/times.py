"""Converts a time that a Python caller gives, in any usual form, to a pandas Timestamp."""

import math
import reprlib
from datetime import MAXYEAR, MINYEAR, date, tzinfo
from decimal import Decimal
from typing import TypeAlias

import numpy as np
import pandas as pd
from dateutil.parser import isoparser

from pvtherm import advice
from pvtherm.errors import UserError
from pvtherm.files.zones import zone

# A datetime and a Timestamp are both subclasses of date.
TimeLike: TypeAlias = float | np.integer | np.floating | date | np.datetime64 | str

_FORMS = (
    "give Unix seconds, a date, a datetime, a Timestamp, a datetime64, "
    "or ISO 8601 text such as '2025-03-01T12:00'"
)
_MICROSECONDS_PER_S = 1_000_000


def to_timestamp(value: TimeLike, tz: tzinfo | str) -> pd.Timestamp:
    """Return `value` as a Timestamp in the zone `tz`.

    A time with no zone is taken to be in `tz`, and a date is its midnight. A number is Unix
    seconds. Numbers and text are rounded down to the microsecond.

    Raises UserError for any other value, for NaT, and for a local time that daylight saving
    skips or repeats.
    """
    tz = zone(tz) if isinstance(tz, str) else tz
    try:
        time = _parse(value)
    except (ValueError, OverflowError):
        time = None
    # The limit on the year also catches Unix milliseconds, which would select nothing.
    if not (isinstance(time, pd.Timestamp) and MINYEAR <= time.year <= MAXYEAR):
        forms = advice.either("write it in ISO 8601, such as 2025-03-01T12:00", _FORMS)
        raise UserError(f"{reprlib.repr(value)} is not a valid time: {forms}")
    if time.tz is not None:
        return time.tz_convert(tz)
    local = time.tz_localize(tz, ambiguous="NaT", nonexistent="NaT")
    if pd.isna(local):
        raise UserError(f"daylight saving skips or repeats {time} in {tz}: add its UTC offset")
    return local


def floor_seconds(time: pd.Timestamp) -> int:
    """Return a time in whole Unix seconds, rounded down. A float would lose its nanoseconds."""
    return int(time.to_datetime64().astype("datetime64[s]").astype(np.int64))


def _parse(value: object) -> pd.Timestamp | None:
    """Return the time with its own zone, if it has one. Return None for an unknown type."""
    if isinstance(value, bool | np.timedelta64):  # both are subclasses of an integer type
        return None
    if isinstance(value, int | float | np.integer | np.floating):
        # The decimal text keeps 0.1 s from becoming 0.099999 s.
        microseconds = math.floor(Decimal(repr(float(value))) * _MICROSECONDS_PER_S)
        return pd.Timestamp(np.datetime64(microseconds, "us"), tz="UTC")
    if isinstance(value, str):
        # pandas alone would also accept "now", and would guess the order of 01/02/2025.
        return pd.Timestamp(isoparser("T").isoparse(value.strip().replace(" ", "T", 1)))
    return pd.Timestamp(value) if isinstance(value, date | np.datetime64) else None
