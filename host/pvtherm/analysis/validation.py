"""Validates a table that a Python caller passes, with the same checks that a file gets."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pvrig.record import is_module_sensor
from pvtherm.errors import UserError
from pvtherm.files import physics, range_check, units
from pvtherm.files.arrays import Floats
from pvtherm.files.columns import MEASURED
from pvtherm.files.numbers import without_sentinels
from pvtherm.files.read_options import AmbiguousInputError

_TABLE_HINT = "give a DataFrame with a DatetimeIndex, and columns such as poa_global and temp_air"


def with_datetime_index(given: pd.DataFrame | Mapping[str, Any]) -> pd.DataFrame:
    """Return a DataFrame with a DatetimeIndex, from a DataFrame or a dict of columns.

    The times may be in the index or in a column "time".
    """
    if not isinstance(given, pd.DataFrame | Mapping):
        raise UserError(f"a {type(given).__name__} is no table: {_TABLE_HINT}")
    try:
        table = given if isinstance(given, pd.DataFrame) else pd.DataFrame(dict(given))
        if not isinstance(table.index, pd.DatetimeIndex) and "time" in table:
            times = table["time"]
            times = times if times.dtype.kind == "M" else pd.to_datetime(times, format="ISO8601")
            table = table.drop(columns="time").set_axis(pd.DatetimeIndex(times))
    except (ValueError, TypeError) as error:
        raise UserError(f"{str(error).splitlines()[0]}: {_TABLE_HINT}") from None
    if not isinstance(table.index, pd.DatetimeIndex) or table.index.hasnans:
        raise UserError(f"the table needs a DatetimeIndex with no missing times: {_TABLE_HINT}")
    if not table.columns.is_unique:
        raise UserError(
            f"several columns are called {table.columns[table.columns.duplicated()][0]}"
        )
    return table


def validated_table(
    columns: dict[str, Floats], times: pd.DatetimeIndex, attrs: Mapping[Hashable, Any]
) -> pd.DataFrame:
    """Return a table that is marked as checked, so that its units are not checked again."""
    table = pd.DataFrame(columns, times, copy=False)
    table.attrs = {**attrs, "headers": []}
    return table


def measured_columns(table: pd.DataFrame, needs: Collection[str]) -> dict[str, Floats]:
    """Return the known columns that have data, with NaN in place of impossible values.

    A stored rig's columns are known to be right, and screening finds the faults of its sensors.
    """
    found = {}
    for name in map(str, table):
        if name in MEASURED or is_module_sensor(name):
            try:
                found[name] = np.asarray(table[name].to_numpy(float, na_value=np.nan), np.float64)
            except (ValueError, TypeError) as error:
                raise UserError(f"{name} must hold numbers: {error}") from None
    if "headers" not in table.attrs:  # the file reader sets it, and has checked the units
        _check_units({n: found[n] for n in found if n in (*needs, "wind_speed")}, table.index)
    found = {
        name: range_check.mask_out_of_range(name, found[name], name in needs) for name in found
    }
    if table.attrs.get("headers") != [] and "rig" not in table.attrs:
        # Made-up weather is a fair input for a prediction, but not for a comparison with a module.
        # A table from the file reader has had its warnings, but may have been changed since.
        trusted = table.attrs.get("trusted", ()) if "temp_module" in needs else MEASURED
        checked = pd.DataFrame(found, table.index, copy=False)
        physics.check(checked, trusted, warn="headers" not in table.attrs)
    return {name: values for name, values in found.items() if not np.isnan(values).all()}


def _check_units(columns: dict[str, Floats], times: "pd.Index[Any]") -> None:
    """Raise UserError if a column seems to be in the wrong unit."""
    for name, values in columns.items():
        column = pd.DataFrame({name: without_sentinels(values)}, times, copy=False)
        try:
            units.check_plausible(column, given=(), in_header=())
        except AmbiguousInputError as error:
            # The advice after the colon is about reading a file, so it is replaced.
            problem, unit = str(error).partition(": ")[0], units.describe(name).unit
            raise UserError(f"{problem}: is it in {error.guess}? Convert it to {unit}") from None
