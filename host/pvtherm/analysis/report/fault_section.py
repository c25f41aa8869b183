"""The report's section on the faults that the board's alert rules find in each module."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import pandas as pd

from pvrig.durations import MINUTE_S
from pvrig.record import is_shared
from pvtherm.analysis.diagnostics import diagnose
from pvtherm.analysis.measurements import Measurements
from pvtherm.analysis.module_comparison import FurtherModule
from pvtherm.errors import UserError

Json = dict[str, Any]

_MAX_CHECKED_ROWS = 45_000
_MEAN_MINUTES = (5, 10, 15)


def section(table: pd.DataFrame, others: Mapping[str, FurtherModule]) -> Json:
    """Return the template's variables. A fault in a shared weather sensor is listed once."""
    minutes, checked = _table_to_check(table)
    found = _incidents(diagnose(checked), "")
    shared = [(each["begin"], each["flags"]) for each in found if is_shared(each["field"])]
    for name, other in others.items():
        with suppress(UserError):  # the module comparison reports it
            _, checked = _table_to_check(other.table)
            own = _incidents(diagnose(checked), name)
            found += [each for each in own if (each["begin"], each["flags"]) not in shared]
    return {"incidents": found, "checked_minutes": minutes}


def _table_to_check(table: pd.DataFrame) -> tuple[int | None, pd.DataFrame]:
    """Return the averaging interval in minutes, or None, and the table to check.

    The checks run row by row, so a long table is averaged first.
    """
    data = Measurements(table)
    for minutes in _MEAN_MINUTES if len(table) > _MAX_CHECKED_ROWS else ():
        is_enough = len(table) * data.typical_step / (MINUTE_S * minutes) <= _MAX_CHECKED_ROWS
        is_longest = minutes == _MEAN_MINUTES[-1]
        means = (is_enough or is_longest) and data.averaged(minutes, with_sensors=True)
        if means and means is not data and means.has("temp_module"):
            return minutes, means.table()
    return None, table


def _incidents(alerts: pd.DataFrame, module: str) -> list[Json]:
    """Return an entry for each incident in the result of `diagnose`."""
    return [
        {
            "module": module,
            "field": group["flag"].iloc[0].partition(":")[0],
            "begin": group["begin"].min(),
            "end": None if group["end"].isna().any() else group["end"].max(),
            "message": group["message"].iloc[0],
            "flags": ", ".join(group["flag"].unique()),
        }
        for _, group in alerts.groupby("incident")
    ]
