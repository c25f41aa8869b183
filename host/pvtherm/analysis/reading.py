"""Reads a table from files."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from os import PathLike

import pandas as pd

from pvtherm.analysis.clock_shift import shift_module_times
from pvtherm.errors import UserError
from pvtherm.files import reader, wildcards
from pvtherm.files.read_options import Plane, ReadOptions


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
    tilt: float | None = None,
    azimuth: float | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
    time_label: str | None = None,
) -> pd.DataFrame:
    r"""Read measurements from files, as a logger or a web portal saved them.

    The layout, columns, units and time format are detected. The keywords settle what a file does
    not say, as the command line's options do. The "pvtherm" logger reports each choice, at
    level INFO.

    Parameters
    ----------
    *paths : str or path-like
        Tables of text, workbooks, Parquet or weather files. A name may have wildcards, such as
        "2024-*.csv". Files with the same quantities are appended. Others are merged by time, at
        the longest time step.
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
    tilt, azimuth : float, optional
        The module's plane [degrees]. An azimuth of 180 is south, and a tilt of 0 needs none. If
        given, poa_global is computed from the file's horizontal irradiance, by pvlib's Hay-Davies
        model with an albedo of 0.25. `columns` can name "ghi", "dni" and "dhi".
    latitude, longitude : float, optional
        The site [degrees north and east], for use with `tilt`. The default is the file's own.
    time_label : {"start", "middle", "end"}, optional
        Which part of its interval a time marks, for the sun's position. Give "middle" for
        instantaneous values. The default is the convention of the file's format, or else "end".

    Returns
    -------
    pandas.DataFrame
        The quantities that were found, such as poa_global [W/m2], temp_air [C], wind_speed [m/s]
        and temp_module [C]. The times are sorted and unique, and have a zone.

    Raises
    ------
    ValueError
        If a file cannot be understood, or is ambiguous, or if its values are physically
        impossible. The message says what to change.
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
    file_format = tz, date_order, decimal, encoding, sheet
    plane = Plane(tilt, azimuth, latitude, longitude)
    options = ReadOptions(headers, units or {}, *file_format, plane=plane, time_label=time_label)
    table = reader.read(wildcards.expand(paths), options)
    return shift_module_times(table, _seconds(shift_module)) if shift_module else table


def _seconds(offset: str) -> float:
    """Return an offset such as "-1h30m" in seconds. pandas would take a bare number as ns."""
    with suppress(ValueError, TypeError):
        if abs(seconds := pd.Timedelta(re.sub("m$", "min", offset)).total_seconds()) >= 1:
            return seconds
    raise UserError(f"shift_module={offset!r} is no offset: write it as '5h', '-1h30m' or '90s'")
