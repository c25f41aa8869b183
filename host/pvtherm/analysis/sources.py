"""Reads tables from files and from the database."""

import re
from collections.abc import Mapping, Sequence
from contextlib import closing
from os import PathLike
from pathlib import Path

import pandas as pd

from pvrig.record import FIELDS
from pvtherm.analysis.clock_shift import shifted
from pvtherm.files import reader
from pvtherm.files.read_options import ReadOptions
from pvtherm.files.writers import warn_of_future_records
from pvtherm.store import Selection, Store, clashes


def read(
    *paths: str | PathLike[str],
    columns: Mapping[str, str | Sequence[str]] | None = None,
    units: Mapping[str, str] | None = None,
    tz: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    shift_module: str | None = None,
) -> pd.DataFrame:
    """Read files into one table. The keywords are the command line's options of the same name."""
    headers = {q: [h] if isinstance(h, str) else h for q, h in (columns or {}).items()}
    options = ReadOptions(headers, units or {}, tz, date_order, decimal, encoding, sheet)
    table = reader.read([Path(path) for path in paths], options)
    if not shift_module:
        return table
    return shifted(table, pd.Timedelta(re.sub("m$", "min", shift_module)).total_seconds())


def read_database(
    database: str | PathLike[str],
    device: str,
    start: int | None = None,
    end: int | None = None,
    *,
    board: str | None = None,
) -> pd.DataFrame:
    """A rig's records after `start` and up to `end`, in Unix seconds, each time once.

    Where two boards have shared the name, `board` must choose one.
    """
    with closing(Store(str(database))) as store:
        clashes.require_one_board(store, Selection(device, start, end, board))
        if end is None:
            warn_of_future_records(store, device, "they are left out")
            end = store.span(device)[1]
        columns = ["time", *FIELDS, *store.module_sensors(device)]
        rows = (
            [record.get(name) for name in columns]
            for record in store.records(device, start or 0, end, board)
        )
        table = pd.DataFrame(rows, columns=columns, dtype=float)
    table.index = pd.DatetimeIndex(pd.to_datetime(table.pop("time"), unit="s", utc=True))
    return table[~table.index.duplicated()].dropna(axis=1, how="all")
