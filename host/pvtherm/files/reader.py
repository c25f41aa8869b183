"""Reads a table of measurements."""

from pathlib import Path

import pandas as pd

from pvrig.record import QUANTITIES, is_module_sensor
from pvtherm.errors import UserError


def read(path: Path) -> pd.DataFrame:
    """A CSV file with the record's field names and ISO 8601 times, indexed by time."""
    try:
        table = pd.read_csv(path)
        table.index = pd.DatetimeIndex(pd.to_datetime(table["time"], format="ISO8601", utc=True))
        table = table[[c for c in table if c in QUANTITIES or is_module_sensor(str(c))]].astype(
            float
        )
    except (KeyError, ValueError) as error:
        raise UserError(f"{path} needs an ISO 8601 time column and numbers: {error}") from None
    return table[~table.index.duplicated()].sort_index().dropna(axis=1, how="all")
