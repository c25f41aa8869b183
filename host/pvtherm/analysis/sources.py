"""Reads tables from the database."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import astuple
from datetime import UTC
from os import PathLike

import numpy as np
import pandas as pd

from pvrig.record import FIELDS
from pvtherm.analysis import record_columns, rig_history
from pvtherm.analysis.times import TimeLike, floor_seconds, to_timestamp
from pvtherm.errors import UserError
from pvtherm.files.writers import warn_of_future_records
from pvtherm.mqtt.topics import join_device, split_device
from pvtherm.store import Selection, Store, clashes, logbook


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
    module = split_device(selection.device)[1]
    with closing(Store(database)) as store:
        return read_modules(store, selection, [module], list(FIELDS))[module]


def read_modules(
    store: Store, selection: Selection, modules: Sequence[str], fields: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """Return a table for each of these modules of the selected rig, with `fields` and sensors."""
    device, start, end, board = astuple(selection)
    clashes.require_one_board(store, selection)
    if end is None:
        warn_of_future_records(store, device, "they are left out")
        end = store.span(device)[1] or 0
    found = record_columns.read(store, device, (start or 0, end), board, modules, fields)
    tables = {}
    for module, columns in found.items():
        times = (1e6 * columns.pop("time", np.empty(0))).astype("datetime64[us]")
        columns = {name: values for name, values in columns.items() if not np.isnan(values).all()}
        table = pd.DataFrame(columns, pd.DatetimeIndex(times, tz=UTC, name="time"), copy=False)
        is_repeated = np.r_[False, times[1:] == times[:-1]]
        tables[module] = table = table[~is_repeated] if is_repeated.any() else table
        name = join_device(split_device(device)[0], module)
        history = logbook.in_range(logbook.entries(store, name, board), start, selection.end)
        rig_history.attach(table, name, history, store.devices(name)[0]["status"])
    return tables
