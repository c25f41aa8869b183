"""Reads one file's measurements, converted to the record's field names and units."""

import logging
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from pvtherm import advice
from pvtherm.errors import UserError
from pvtherm.files import (
    columns,
    conventions,
    joining,
    layout,
    long_format,
    names,
    numbers,
    provenance,
    time_columns,
    times,
    transposition,
    units,
    zones,
)
from pvtherm.files.names import HORIZONTAL
from pvtherm.files.read_options import ReadOptions, WrongColumnError, quantity_of
from pvtherm.files.suggestions import Unused

log = logging.getLogger(__name__)

_SAMPLE_ROWS = 1000  # that show whether a column is text


@dataclass
class Contents:
    """One file's headers, the columns that gave no data, and its data.

    A long-format file gives one table per quantity, because each quantity has its own times.
    `in_header` has the quantities whose unit the file states. `transposition` says how poa_global
    was computed, if it was.
    """

    headers: list[str]
    unused: list[Unused] = field(default_factory=list)
    tables: list[pd.DataFrame] = field(default_factory=list)
    in_header: set[str] = field(default_factory=set)
    transposition: dict[str, Any] | None = None
    reading: provenance.Reading = field(default_factory=provenance.Reading)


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
    contents.reading.is_simulated = provenance.says_simulated(file_layout.preamble)
    if horizontal := [t for t in contents.tables if not set(t).isdisjoint(HORIZONTAL)]:
        table = joining.join(horizontal)
        poa, contents.transposition = transposition.transpose(
            table, stated, options, contents.in_header
        )
        others = [t for t in contents.tables if set(t).isdisjoint(HORIZONTAL)]
        table = table.drop(columns=list(HORIZONTAL), errors="ignore")
        contents.tables = [pd.concat([poa.rename("poa_global"), table], axis=1), *others]
    return contents


def _read_wide(
    file_layout: layout.Layout, time_indices: dict[str, int], is_level: bool, options: ReadOptions
) -> Contents:
    """Read a file that has a column for each quantity."""
    headers = [header.strip() for header in file_layout.headers]
    others = [i for i, header in enumerate(headers) if header and i not in time_indices.values()]
    taken = {*time_indices.values(), *(i for i in others if _is_misnamed(file_layout, i))}
    mapping = columns.assign(headers, options, file_layout.is_campbell, taken, is_level)
    contents = Contents(headers)

    def read_cells(chosen: Collection[int]) -> tuple[pd.DatetimeIndex, pd.DataFrame]:
        cells = layout.read_columns(file_layout, {*chosen, *time_indices.values()})
        return _split_off_times(file_layout, time_indices, cells, options, contents.reading)

    if mapping:
        index, cells = read_cells([i for chosen in mapping.values() for i in chosen])
        decimal = options.decimal or numbers.decimal_mark(cells)

        def values(name: str, i: int) -> "pd.Series[float]":
            notes = file_layout.notes_of(i)
            return _values(name, headers[i], notes, cells[i], decimal, options, contents)

        table = pd.DataFrame(
            {name: _sum([values(name, i) for i in chosen]) for name, chosen in mapping.items()},
            copy=False,
        ).dropna(axis=1, how="all")
        contents.tables.append(joining.drop_repeated_times(table.set_axis(index)))
        others = [i for i in others if not any(i in mapping[str(name)] for name in table)]
    read_others = cache(partial(read_cells, others))

    def unused_values(i: int) -> "pd.Series[float]":
        index, cells = read_others()
        return _numbers_by_time(cells[i], index, options)

    for i in others:
        name, was_read = columns.unique_name(i, headers), [i] in mapping.values()
        notes = file_layout.notes_of(i)
        contents.unused.append(Unused(name, notes, partial(unused_values, i), was_read))
    return contents


def _is_misnamed(file_layout: layout.Layout, i: int) -> bool:
    """Whether a column's header names a quantity, but its unit or its cells show otherwise."""
    header, notes = file_layout.headers[i], file_layout.notes_of(i)
    return any(
        units.is_of_another_kind(name, header, notes)
        or (
            name != "wind_direction"
            and numbers.is_text(row[i] for row in file_layout.sample if row[i:])
        )
        for name in (*columns.MEASURED, *HORIZONTAL)
        if names.match(name, [header]).columns
    )


def _sum(parts: "list[pd.Series[float]]") -> "pd.Series[float]":
    return parts[0] + _sum(parts[1:]) if parts[1:] else parts[0]


def _numbers_by_time(
    cells: "pd.Series[str]", index: pd.DatetimeIndex, options: ReadOptions
) -> "pd.Series[float]":
    values = numbers.parse_quietly(cells, options.decimal).set_axis(index)
    return values[~index.duplicated()].sort_index()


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
    # InfluxDB repeats its header, and annotates each table.
    is_annotation = cells[long.value].isin(
        (file_layout.headers[long.value], "double", "long", "false")
    )
    cells, reading = cells[~is_annotation], provenance.Reading()
    index, cells = _split_off_times(file_layout, time_indices, cells, options, reading)
    varying = [i for i in long.naming if cells[i].nunique() > 1] or long.naming
    series = {" ".join(key): rows for key, rows in _groups(cells, varying)}
    mapping = columns.assign(list(series), options)
    contents = Contents([*series, *file_layout.headers], reading=reading)
    for i, (header, rows) in enumerate(series.items()):
        own, notes = cells[long.value].iloc[rows], cells[unit].iloc[rows[0]].tolist()
        quantities = [name for name, chosen in mapping.items() if chosen[0] == i]
        for name in quantities:
            decimal = options.decimal or numbers.decimal_mark(own.to_frame())
            values = _values(name, header, notes, own, decimal, options, contents)
            table = values.to_frame(name).set_axis(index[rows])
            contents.tables.append(joining.drop_repeated_times(table))
        if not quantities:
            read_values = partial(_numbers_by_time, own, index[rows], options)
            contents.unused.append(Unused(header, notes, read_values))
    contents.tables.sort(key=lambda table: list(mapping).index(table.columns[0]))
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
    reading: provenance.Reading,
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
    reading.zone_from = provenance.GIVEN if options.tz else provenance.IN_FILE
    options = replace(
        options,
        tz=options.tz or zone,
        date_order=options.date_order or _stated_date_order(time_labels),
    )
    index, is_assumed = times.parse(
        cells[list(time_indices.values())].set_axis(list(time_indices), axis=1), options
    )
    reading.time_headers, reading.zone = headers, str(index.tz)
    if is_assumed:
        reading.zone_from = provenance.ASSUMED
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
    contents: Contents,
) -> "pd.Series[float]":
    """Parse one column, convert it to the field's unit, and log how it was read.

    A column that cannot be read is all NaN, unless it is needed.
    """
    given_unit = options.units.get(name) or options.units.get(quantity_of(name))
    unit = given_unit and units.given(name, given_unit)
    try:
        if units.is_of_another_kind(name, header, notes):
            raise UserError(f"{header!r} is in {units.kind(header, notes)}, so it is not {name}")
        if not unit and (unit := units.stated(name, header, notes)):
            contents.in_header.add(quantity_of(name))
        if name == "wind_direction" and numbers.is_text(cells[:_SAMPLE_ROWS]):
            cells = numbers.from_compass(cells)
        values = units.convert(name, numbers.parse(cells, decimal, header), unit)
    except UserError as error:
        if options.is_needed(name):
            raise WrongColumnError(str(error), name) from None
        log.warning("  %s is left out: %s", name, error)
        return pd.Series(float("nan"), cells.index)
    remark = "empty" if values.isna().all() else unit or f"taken as {units.describe(name).unit}"
    log.info("  %s <- %r (%s)", name, header, remark)
    if remark != "empty":
        origin = provenance.GIVEN if given_unit else provenance.IN_FILE
        contents.reading.columns.append(
            {"quantity": name, "header": header, "unit": unit or units.describe(name).unit}
            | {"unit_from": origin if unit else provenance.ASSUMED}
        )
    return values
