"""Lists a table's incidents, each with the period that would exclude it from an analysis."""

from typing import Any

import numpy as np
import pandas as pd

from pvrig.durations import MINUTE_S
from pvtherm.analysis.diagnostics import diagnose
from pvtherm.analysis.measurements import Measurements
from pvtherm.files.arrays import Mask

Json = dict[str, Any]

_MAX_CHECKED_ROWS = 45_000
_MEAN_MINUTES = (5, 10, 15)
# Screening leaves the rows of these alerts in. The first two are known only from a model, and an
# offset shows only at night.
_NOT_SCREENED = {"colder", "hotter", "night_offset"}


def find(table: pd.DataFrame) -> list[Json]:
    """Return a table's incidents.

    Each has its `begin`, `end` (None if it lasts), `message`, `flags`, and `exclude`, the period
    START/END from its onset to its end.
    """
    return search(to_check(table)[1])


def search(data: Measurements) -> list[Json]:
    """Return the incidents in the result of `to_check`."""
    step = pd.Timedelta(seconds=data.typical_step)
    found = []
    for _, alerts in diagnose(data.table()).groupby("incident"):
        end = None if alerts["end"].isna().any() else alerts["end"].max()
        period = (alerts["onset"].min() - step).floor("s"), end or data.index[-1]
        found.append(
            {
                "begin": alerts["begin"].min(),
                "end": end,
                "message": alerts["message"].iloc[0],
                "flags": list(alerts["flag"].unique()),
                "exclude": "/".join(time.isoformat() for time in period),
            }
        )
    return found


def to_check(table: pd.DataFrame) -> tuple[int | None, Measurements]:
    """Return the minutes over which a long table is averaged, and the rows to search.

    The checks run row by row, and would be slow on all its rows.
    """
    data = Measurements(table)
    rows = len(data.index)
    for minutes in _MEAN_MINUTES if rows > _MAX_CHECKED_ROWS else ():
        is_enough = rows * data.typical_step / (MINUTE_S * minutes) <= _MAX_CHECKED_ROWS
        is_longest = minutes == _MEAN_MINUTES[-1]
        means = (is_enough or is_longest) and data.averaged(minutes, with_sensors=True)
        if means and means is not data and means.has("temp_module"):
            return minutes, means
    return None, data


def _is_not_screened(incident: Json) -> bool:
    """Whether screening leaves an incident's rows in, so that only the user can exclude them."""
    return any(flag.rpartition(":")[2] in _NOT_SCREENED for flag in incident["flags"])


def _is_in_use(incident: Json, data: Measurements, used: Mask) -> bool:
    """Whether an incident is a fault whose rows screening has left among the `used` ones."""
    if not _is_not_screened(incident):
        return False
    start, end = (pd.Timestamp(text).timestamp() for text in incident["exclude"].split("/"))
    return bool(np.any(used & (data.seconds > start) & (data.seconds <= end)))


def in_use(incidents: list[Json], data: Measurements, used: Mask) -> list[Json]:
    """Return the incidents that are in a fit, with their times as ISO 8601 text."""
    return [to_json(each) for each in incidents if _is_in_use(each, data, used)]


def to_json(incident: Json) -> Json:
    return incident | {k: incident[k] and incident[k].isoformat() for k in ("begin", "end")}
