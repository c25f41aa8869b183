"""Reads users' measurement files, in any supported format, into one table."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pyarrow as pa

from pvrig.record import is_module_sensor
from pvtherm import advice
from pvtherm.errors import UnresolvedInputError, UserError
from pvtherm.files import columns, joining, names, one_file, range_check, transposition, units
from pvtherm.files.read_options import AmbiguousInputError, ReadOptions, as_keywords, column_option
from pvtherm.files.time_columns import PARTS
from pvtherm.rig.table import one_of

log = logging.getLogger(__name__)

_MAX_SENSOR_SPREAD = 6  # K


def read(paths: Sequence[Path], options: ReadOptions) -> pd.DataFrame:
    """Return the files' quantities in the record's field names and units.

    The index has a time zone, and is sorted and unique. If the files are ambiguous, raise one
    UnresolvedInputError that lists every ambiguity found.
    """
    if not paths:
        raise UserError(
            advice.either(
                "give a FILE, or --db DB --device ID",
                "give a file's path, or use read_database(database, device)",
            )
        )
    for quantity in (*options.columns, *options.units):
        if not is_module_sensor(quantity):
            one_of(quantity, (*names.QUANTITIES, *names.HORIZONTAL, *PARTS), "quantity")
    transposition.check_options(options)
    try:
        return _read(paths, options)
    except AmbiguousInputError as first:
        with _warnings_suppressed():
            ambiguities = _all_ambiguities(first, paths, options)
    arguments = [word for ambiguity in ambiguities for word in ambiguity.arguments()]
    # The command line adds an ending of its own: the whole command to run.
    keywords = as_keywords(ambiguities, options)
    ending = advice.either("", f"\nCheck these answers, and then pass:\n  {keywords}")
    raise UnresolvedInputError("\n".join(map(str, ambiguities)) + ending, arguments)


def _all_ambiguities(
    first: AmbiguousInputError, paths: Sequence[Path], options: ReadOptions
) -> list[AmbiguousInputError]:
    """Find the ambiguities after the first, by reading again with each guess applied in turn."""
    ambiguities = [first]
    while True:
        options = ambiguities[-1].with_guess(options)
        try:
            _read(paths, options)
        except AmbiguousInputError as ambiguity:
            if (ambiguity.option, ambiguity.key) not in [(q.option, q.key) for q in ambiguities]:
                ambiguities.append(ambiguity)
                continue
        except UserError:
            pass  # a wrong guess may have caused this error, so it is not reported
        return ambiguities


@contextmanager
def _warnings_suppressed() -> Iterator[None]:
    logger = logging.getLogger(__package__)
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)


def _read(paths: Sequence[Path], options: ReadOptions) -> pd.DataFrame:
    files = [_read_one(path, options) for path in paths]
    pa.default_memory_pool().release_unused()
    headers = [header for file in files for header in file.headers if header]
    _check_named(options, headers)
    tables = [table for file in files for table in file.tables]
    fields = {"temp_module" if is_module_sensor(str(f)) else str(f) for t in tables for f in t}
    columns.check_missing(fields, [header for file in files for header in file.unused], options)
    for path, file in zip(paths, files, strict=True):
        if not file.tables:
            shown = file.headers[: columns.MAX_HEADERS_SHOWN]
            raise UserError(
                f"{path}: no column is known as poa_global or any other quantity: name one with "
                f"{column_option('poa_global')}. The headers are {shown}"
            )
    table = joining.join(tables)
    for name in [name for name in map(str, table) if name.startswith("temp_module")]:
        table[name] = range_check.without_night_zeros(table, name)
    units.check_plausible(table, options.units)
    for name in map(str, table):
        table[name] = range_check.mask_out_of_range(
            name, table[name].to_numpy(), name in options.needs
        )
    table = table.dropna(axis=1, how="all")
    _add_module_mean(table)
    table.attrs["headers"] = headers
    if methods := [file.transposition for file in files if file.transposition]:
        table.attrs["transposition"] = methods
    return table


def _read_one(path: Path, options: ReadOptions) -> one_file.Contents:
    """Read one file, and put its path at the start of any error message."""
    log.info("%s:", path)
    try:
        return one_file.read(path, options)
    except UserError as error:
        error.args = (f"{path}: {error}",)
        raise


def _check_named(options: ReadOptions, headers: list[str]) -> None:
    """Raise UserError if the user named a header that is in none of the files."""
    known = set(map(names.fold, headers))
    for name in (name for group in options.columns.values() for name in group):
        if names.fold(name) not in known and not name.startswith("#"):
            one_of(name, headers, "column")


def _add_module_mean(table: pd.DataFrame) -> None:
    """Add temp_module as the mean of the numbered sensors, unless the table has it already."""
    sensors = table[[name for name in table.columns if is_module_sensor(name)]]
    if sensors.shape[1] and "temp_module" not in table:
        table["temp_module"] = sensors.mean(axis=1)
        spread = (sensors.max(axis=1) - sensors.min(axis=1)).median()
        if spread > _MAX_SENSOR_SPREAD:
            log.warning(
                "temp_module is the mean of sensors that are usually %.0f K apart: "
                "name the sound ones with %s",
                spread,
                column_option("temp_module"),
            )
