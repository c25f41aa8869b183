"""Reads one file's measurements, converted to the record's field names and units."""

import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from pvtherm import advice
from pvtherm.files import (
    columns,
    conventions,
    joining,
    layout,
    long_format,
    numbers,
    time_columns,
    times,
    transposition,
    units,
    zones,
)
from pvtherm.files.names import HORIZONTAL
from pvtherm.files.read_options import ReadOptions

log = logging.getLogger(__name__)


@dataclass
class Contents:
    """One file's headers, the headers that were not used, and its data.

    A long-format file gives one table per quantity, because each quantity has its own times.
    `transposition` says how poa_global was computed, if it was.
    """

    headers: list[str]
    unused: list[str]
    tables: list[pd.DataFrame] = field(default_factory=list)
    transposition: dict[str, Any] | None = None


def read(path: Path, options: ReadOptions) -> Contents:
    file_layout = layout.find(path, options)
    time_indices = time_columns.find(file_layout.headers, file_layout.sample, options)
    stated = conventions.stated(file_layout)
    if options.may_transpose and stated.zone and not options.tz:
        file_layout.zone = stated.zone
    if long := long_format.recognise(file_layout.headers):
        contents = _read_long(file_layout, time_indices, long, options)
    else:
        contents = _read_wide(file_layout, time_indices, stated.is_level, options)
    if horizontal := [t for t in contents.tables if not set(t).isdisjoint(HORIZONTAL)]:
        table = joining.join(horizontal)
        poa, contents.transposition = transposition.transpose(table, stated, options)
        others = [t for t in contents.tables if set(t).isdisjoint(HORIZONTAL)]
        table = table.drop(columns=list(HORIZONTAL), errors="ignore")
        contents.tables = [pd.concat([poa.rename("poa_global"), table], axis=1), *others]
    return contents


def _read_wide(
    file_layout: layout.Layout, time_indices: dict[str, int], is_level: bool, options: ReadOptions
) -> Contents:
    """Read a file that has a column for each quantity."""
    mapping = columns.assign(
        file_layout.headers, options, file_layout.is_campbell, time_indices.values(), is_level
    )
    used = {i for chosen in mapping.values() for i in chosen}
    contents = _contents(list(file_layout.headers), {*used, *time_indices.values()})
    if not mapping:
        return contents
    cells = layout.read_columns(file_layout, {*used, *time_indices.values()})
    index, cells = _split_off_times(file_layout, time_indices, cells, options)
    decimal = options.decimal or numbers.decimal_mark(cells[sorted(used)])

    def values(name: str, i: int) -> "pd.Series[float]":
        return _values(
            name, file_layout.headers[i], file_layout.notes_of(i), cells[i], decimal, options
        )

    table = pd.DataFrame(
        {name: _sum([values(name, i) for i in chosen]) for name, chosen in mapping.items()},
        copy=False,
    )
    contents.tables.append(
        joining.drop_repeated_times(table.set_axis(index).dropna(axis=1, how="all"))
    )
    return contents


def _sum(parts: "list[pd.Series[float]]") -> "pd.Series[float]":
    return parts[0] + _sum(parts[1:]) if parts[1:] else parts[0]


def _contents(headers: list[str], used: set[int]) -> Contents:
    headers = [header.strip() for header in headers]
    return Contents(
        headers, [header for i, header in enumerate(headers) if header and i not in used]
    )


def _read_long(
    file_layout: layout.Layout,
    time_indices: dict[str, int],
    long: long_format.LongFormat,
    options: ReadOptions,
) -> Contents:
    """Read a long-format file, treating the name of each series as a header."""
    unit = [] if long.unit is None else [long.unit]
    cells = layout.read_columns(
        file_layout, {long.value, *long.naming, *unit, *time_indices.values()}
    )
    cells = cells[
        cells[long.value] != file_layout.headers[long.value]
    ]  # InfluxDB repeats its header
    cells = cells[~cells[long.value].isin(("double", "long", "false"))]  # and annotates each table
    index, cells = _split_off_times(file_layout, time_indices, cells, options)
    varying = [i for i in long.naming if cells[i].nunique() > 1] or long.naming
    series = {" ".join(key): rows for key, rows in _groups(cells, varying)}
    headers = list(series)
    mapping = columns.assign(headers, options)
    contents = _contents(headers, {chosen[0] for chosen in mapping.values()})
    contents.headers += file_layout.headers
    for name, (i, *_) in mapping.items():
        own = cells.iloc[series[headers[i]]]
        decimal = options.decimal or numbers.decimal_mark(own[[long.value]])
        notes = own[unit].iloc[0].tolist()
        values = _values(name, headers[i], notes, own[long.value], decimal, options)
        table = values.to_frame(name).set_axis(index[series[headers[i]]])
        contents.tables.append(joining.drop_repeated_times(table))
    return contents


def _groups(cells: pd.DataFrame, keys: list[int]) -> Iterator[tuple[list[str], list[int]]]:
    """Yield each combination of values in the `keys` columns, with the positions of its rows."""
    for key, rows in cells.groupby(keys, sort=False).indices.items():
        yield list(map(str, key if isinstance(key, tuple) else [key])), list(rows)


def _split_off_times(
    file_layout: layout.Layout,
    time_indices: dict[str, int],
    cells: pd.DataFrame,
    options: ReadOptions,
) -> tuple[pd.DatetimeIndex, pd.DataFrame]:
    """Return the parsed times and the other columns, without the rows that have no time."""
    headers = [file_layout.headers[i].strip() for i in time_indices.values()]
    log.info("  time <- %s", " + ".join(map(repr, headers)))
    time_labels = [
        *headers,
        *(note for i in time_indices.values() for note in file_layout.notes_of(i)),
    ]
    zone = file_layout.zone or zones.stated(time_labels, file_layout.preamble)
    if file_layout.zone:
        log.info("  by its format, the zone is %s (%s changes that)", zone, advice.option("tz"))
    elif zone and options.tz and zones.zone(zone) != zones.zone(options.tz):
        given = advice.option("tz", options.tz)
        log.warning("  the file says that its zone is %s: taking %s", zone, given)
    elif zone:
        log.info("  the file says that its zone is %s", zone)
    options = replace(
        options,
        tz=options.tz or zone,
        date_order=options.date_order or _stated_date_order(time_labels),
    )
    index = times.parse(
        cells[list(time_indices.values())].set_axis(list(time_indices), axis=1), options
    )
    cells = cells.drop(columns=list(time_indices.values()))
    return (index.dropna(), cells[index.notna()]) if index.hasnans else (index, cells)


def _stated_date_order(time_labels: list[str]) -> str | None:
    """Return the date order that a label such as "Date (MM/DD/YYYY)" states, or None."""
    match = re.search(r"\b(dd\Wmm|mm\Wdd)\Wyy", " ".join(time_labels).lower())
    return match and ("dmy" if match[1].startswith("d") else "mdy")


def _values(
    name: str,
    header: str,
    notes: list[str],
    cells: "pd.Series[str]",
    decimal: str,
    options: ReadOptions,
) -> "pd.Series[float]":
    """Parse one column, convert it to the field's unit, and log how it was read."""
    header = header.strip()
    given_unit = options.units.get(name) or options.units.get(name.rstrip("_0123456789"))
    unit = units.given(name, given_unit) if given_unit else units.stated(name, header, notes)
    values = units.convert(name, numbers.parse(cells, decimal, header), unit)
    remark = "empty" if values.isna().all() else unit or f"taken as {units.describe(name).unit}"
    log.info("  %s <- %r (%s)", name, header, remark)
    return values
