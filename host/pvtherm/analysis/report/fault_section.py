"""The report's section on what a board's checks find, in every module."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import pandas as pd

from pvrig.record import is_shared
from pvtherm.analysis.diagnostics import diagnose
from pvtherm.analysis.measurements import Measurements
from pvtherm.analysis.module_comparison import FurtherModule
from pvtherm.errors import UserError

Json = dict[str, Any]

_MOST_CHECKED = 45_000  # rows


def section(table: pd.DataFrame, others: Mapping[str, FurtherModule]) -> Json:
    """What the template takes. A fault in the weather that they share is told once."""
    minutes, checked = _to_check(table)
    found = _incidents(diagnose(checked), "")
    told = [(each["begin"], each["flags"]) for each in found if is_shared(each["field"])]
    for name, other in others.items():
        with suppress(UserError):  # which the comparison tells
            its = _incidents(diagnose(_to_check(other.table)[1]), name)
            found += [each for each in its if (each["begin"], each["flags"]) not in told]
    return {"incidents": found, "checked_minutes": minutes}


def _to_check(table: pd.DataFrame) -> tuple[int | None, pd.DataFrame]:
    """The checks go row by row, so a long table is averaged first: over so many minutes."""
    data = Measurements(table)
    for minutes in (5, 10, 15) if len(table) > _MOST_CHECKED else ():
        is_enough = len(table) * data.typical_step / (60 * minutes) <= _MOST_CHECKED
        means = (is_enough or minutes == 15) and data.averaged(minutes, with_sensors=True)
        if means and means is not data and means.has("temp_module"):
            return minutes, means.table()
    return None, table


def _incidents(alerts: pd.DataFrame, module: str) -> list[Json]:
    return [
        {
            "module": module,
            "field": its["flag"].iloc[0].partition(":")[0],
            "begin": its["begin"].min(),
            "end": None if its["end"].isna().any() else its["end"].max(),
            "message": its["message"].iloc[0],
            "flags": ", ".join(its["flag"].unique()),
        }
        for _, its in alerts.groupby("incident")
    ]
