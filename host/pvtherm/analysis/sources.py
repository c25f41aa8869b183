"""Reads tables from files and from the database."""

import re
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import astuple
from datetime import UTC
from os import PathLike
from pathlib import Path

import pandas as pd

from pvrig.record import FIELDS
from pvtherm.analysis.clock_shift import shifted
from pvtherm.analysis.times import TimeLike, floor_seconds, to_timestamp
from pvtherm.errors import UserError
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
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    *,
    board: str | None = None,
) -> pd.DataFrame:
    """Read a rig's records with start < time <= end from the database."""
    after, until = _range_limit("start", start), _range_limit("end", end)
    if after is not None and until is not None and after >= until:
        raise UserError(f"start ({after}) must be before end ({until})")
    # Records have whole seconds, so rounding both limits down selects exactly the same ones.
    start_s, end_s = (None if time is None else floor_seconds(time) for time in (after, until))
    return read_selection(str(database), Selection(device, start_s, end_s, board))


def _range_limit(name: str, value: TimeLike | None) -> pd.Timestamp | None:
    try:
        return None if value is None else to_timestamp(value, UTC)
    except UserError as error:
        raise UserError(f"{name}: {error}") from None


def read_selection(database: str, selection: Selection) -> pd.DataFrame:
    """Return the selected records as a table, with one row for each time."""
    device, start, end, board = astuple(selection)
    with closing(Store(database)) as store:
        clashes.require_one_board(store, selection)
        if end is None:
            warn_of_future_records(store, device, "they are left out")
            _, end = store.span(device)
        columns = ["time", *FIELDS, *store.module_sensors(device)]
        rows = (
            [record.get(name) for name in columns]
            for record in store.records(device, start or 0, end, board)
        )
        table = pd.DataFrame(rows, columns=columns, dtype=float)
    table.index = pd.DatetimeIndex(pd.to_datetime(table.pop("time"), unit="s", utc=True))
    return table[~table.index.duplicated()].dropna(axis=1, how="all")
