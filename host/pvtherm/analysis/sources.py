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
from pvtherm.analysis import rig_history
from pvtherm.analysis.clock_shift import shift_module_times
from pvtherm.analysis.times import TimeLike, floor_seconds, to_timestamp
from pvtherm.errors import UserError
from pvtherm.files import reader
from pvtherm.files.read_options import ReadOptions
from pvtherm.files.writers import warn_of_future_records
from pvtherm.store import Selection, Store, clashes, logbook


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
    r"""Read measurements from files, as a logger or a web portal saved them.

    The layout, columns, units and time format are detected. The keywords settle what a file does
    not say, as the command line's options do. The "pvtherm" logger reports each choice, at
    level INFO.

    Parameters
    ----------
    *paths : str or path-like
        CSV, TSV, TOA5, EPW, xlsx or Parquet files. Files with the same quantities are appended.
        Others are merged by time, at the longest time step.
    columns : dict, optional
        The header of each quantity, such as ``{"poa_global": "ModA"}``. "#3" is the third column.
        Give temp_module a list of headers if the module has several sensors.
    units : dict, optional
        The file's unit for each quantity, such as ``{"temp_air": "F"}``. Besides the table's own
        units, it knows F, K, kW/m2, km/h, mph, knots, ft/s and kW.
    tz : str, optional
        The time zone, such as "Europe/Berlin" or "-07:00". The default is the zone that the file
        states, or else UTC.
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read a date such as 01/02/2024.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The text encoding, such as "cp1251".
    sheet : str, optional
        The name of the sheet to read from a workbook.
    shift_module : str, optional
        An offset to add to the times of the module's temperatures, such as "30m". "-1h" corrects a
        module's clock that is one hour late.

    Returns
    -------
    pandas.DataFrame
        The quantities that were found, such as poa_global [W/m2], temp_air [C], wind_speed [m/s]
        and temp_module [C]. The times are sorted and unique, and have a zone.

    Raises
    ------
    ValueError
        If a file cannot be understood, or is ambiguous. The message says what to change.
    OSError
        If a file cannot be opened.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> from pvtherm.analysis import read
    >>> lines = ["time,ModA,temp_air", "2025-06-01 12:00,800,68", "2025-06-01 12:05,820,77"]
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "site.csv")
    ...     _ = path.write_text("\n".join(lines))
    ...     table = read(path, columns={"poa_global": "ModA"}, units={"temp_air": "F"}, tz="+02:00")
    >>> table["temp_air"].tolist()
    [20.0, 25.0]
    >>> print(table.index[0])
    2025-06-01 12:00:00+02:00
    """
    headers = {q: [h] if isinstance(h, str) else h for q, h in (columns or {}).items()}
    options = ReadOptions(headers, units or {}, tz, date_order, decimal, encoding, sheet)
    table = reader.read([Path(path) for path in paths], options)
    if not shift_module:
        return table
    return shift_module_times(
        table, pd.Timedelta(re.sub("m$", "min", shift_module)).total_seconds()
    )


def read_database(
    database: str | PathLike[str],
    device: str,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    *,
    board: str | None = None,
) -> pd.DataFrame:
    """Read one module's records, with the weather, from a pvtherm database.

    Parameters
    ----------
    database : str or path-like
        The path of a SQLite file, or a postgresql:// URL.
    device : str
        The rig's name for its first module, or "rig/NAME" for a further module.
    start, end : int, float, date, datetime, pandas.Timestamp, numpy.datetime64 or str, optional
        Select the records with start < time <= end. A record's time is the end of its interval.
        A number is Unix time [s], and text is ISO 8601. A time with no zone is UTC, and a date is
        the midnight at which it begins. The default is every dated record, except those that a
        wrong clock has put in the future.
    board : str, optional
        The id of the board to read. It is needed if two boards logged under this name at once.

    Returns
    -------
    pandas.DataFrame
        One row for each time, in UTC, and a column for each field that has data, such as
        poa_global [W/m2], temp_air [C], wind_speed [m/s] and temp_module [C]. It is empty if the
        range has no records. Its `attrs` hold the rig's history, from which the analyses take
        the datasheet of each period, and warn of a change of sensor. Corrections are applied.

    Raises
    ------
    ValueError
        If `start` or `end` is not a time, or `start` is not before `end`. Also if the database,
        device or board is not found, or if `board` is needed and not given.

    Examples
    --------
    Here rigs.db has a record from rig-1 for every minute. Read one day, and then ten minutes:

    >>> from datetime import date
    >>> from pvtherm.analysis import read_database
    >>> table = read_database("rigs.db", "rig-1", date(2025, 6, 1), date(2025, 6, 2))
    >>> print(table.index[0], "to", table.index[-1])
    2025-06-01 00:01:00+00:00 to 2025-06-02 00:00:00+00:00
    >>> len(read_database("rigs.db", "rig-1", "2025-06-01T14:00+02:00", "2025-06-01T12:10Z"))
    10
    """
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
        history, status = logbook.entries(store, device, board), store.devices(device)[0]["status"]
    table.index = pd.DatetimeIndex(pd.to_datetime(table.pop("time"), unit="s", utc=True))
    table = table[~table.index.duplicated()].dropna(axis=1, how="all")
    rig_history.attach(table, device, logbook.in_range(history, start, selection.end), status)
    return table
