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
from pvtherm.files import (
    columns,
    joining,
    names,
    one_file,
    physics,
    provenance,
    range_check,
    suggestions,
    transposition,
    units,
)
from pvtherm.files.read_options import (
    AmbiguousInputError,
    ReadOptions,
    WrongColumnError,
    as_keywords,
    column_option,
    quantity_of,
)
from pvtherm.files.time_columns import PARTS
from pvtherm.rig.table import one_of

log = logging.getLogger(__name__)

_MAX_SENSOR_SPREAD = 6  # K
_MAX_OTHER_GUESSES = 3  # each costs a reading of the files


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
    for quantity in (q for q in options.columns if q not in PARTS):
        one_of(quantity_of(quantity), names.QUANTITIES + names.HORIZONTAL, "quantity")
    for quantity in options.units:
        one_of(quantity_of(quantity), columns.MEASURED + names.HORIZONTAL, "quantity")
    transposition.check_options(options)
    try:
        with provenance.collected_warnings() as warnings:
            table = _read(paths, options)
        table.attrs["warnings"] = warnings
        return table
    except AmbiguousInputError as first:
        if first.is_answered_by(options):  # asking again would lead the user in a circle
            raise UserError(str(first)) from None
        with _warnings_suppressed():
            ambiguities, _ = _all_ambiguities(first, paths, options)
    arguments = [word for ambiguity in ambiguities for word in ambiguity.arguments()]
    # The command line adds an ending of its own: the whole command to run.
    keywords = as_keywords(ambiguities, options)
    ending = advice.either("", f"\nCheck these answers, and then pass:\n  {keywords}")
    raise UnresolvedInputError("\n".join(map(str, ambiguities)) + ending, arguments)


def _all_ambiguities(
    first: AmbiguousInputError, paths: Sequence[Path], options: ReadOptions
) -> tuple[list[AmbiguousInputError], tuple[str, ...]]:
    """Return `first` and the ambiguities after it, found by reading again with each guess applied.

    Also return the quantities whose columns are still wrong at the end. If that is so for a guessed
    column, the next candidate becomes the guess.
    """
    guesses, outcomes = [first.guess, *first.others[:_MAX_OTHER_GUESSES]], []
    for guess in guesses:
        first.guess = guess
        guessed = first.with_guess(options)
        later: list[AmbiguousInputError] = []
        wrong: tuple[str, ...] = ()
        try:
            _read(paths, guessed)
        except AmbiguousInputError as error:
            is_repeated = (error.option, error.key) == (first.option, first.key)
            if not (is_repeated or error.is_answered_by(guessed)):
                later, wrong = _all_ambiguities(error, paths, guessed)
        except WrongColumnError as error:
            wrong = error.quantities
        except UserError:
            pass  # a wrong guess may have caused this error, so it is not reported
        if first.key not in wrong:
            return [first, *later], wrong
        outcomes.append(([first, *later], wrong))
    first.guess = guesses[0]
    return outcomes[0]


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
    unused = [column for file in files for column in file.unused]
    table = joining.join(tables) if tables else pd.DataFrame()
    for name in [name for name in map(str, table) if name.startswith("temp_module")]:
        table[name] = range_check.without_night_zeros(table, name)
    if not table.empty:
        table = _checked(table, options, {name for file in files for name in file.in_header})
    with _warnings_suppressed():
        suggestions.require(table, unused, options)
    suggestions.mention(list(table.columns), unused, options)
    for path, file in zip(paths, files, strict=True):
        if not file.tables:
            shown = file.headers[: columns.MAX_HEADERS_SHOWN]
            raise UserError(
                f"{path}: no column is known as poa_global or any other quantity: name one with "
                f"{column_option('poa_global')}. The headers are {shown}"
            )
    _add_module_mean(table)
    table.attrs["headers"] = headers
    table.attrs["files"] = [f.reading.to_json(p) for p, f in zip(paths, files, strict=True)]
    if methods := [file.transposition for file in files if file.transposition]:
        table.attrs["transposition"] = methods
    return table


def _checked(table: pd.DataFrame, options: ReadOptions, in_header: set[str]) -> pd.DataFrame:
    """Return the table without impossible values. Raise if a needed column is a wrong one."""
    # To give a quantity's own unit is to vouch for its column. No guess of ours does that.
    trusted = [
        q for q, unit in options.units.items() if units.given(q, unit) == units.describe(q).unit
    ]
    try:
        units.check_plausible(table, options.units, in_header)
        masked = table.copy(deep=False)
        for name in map(str, table):
            values, is_required = table[name].to_numpy(), name in options.needs
            masked[name] = range_check.mask_out_of_range(name, values, is_required)
        physics.check(masked, trusted)
    except (AmbiguousInputError, WrongColumnError) as error:
        quantity = error.quantities[0] if isinstance(error, WrongColumnError) else error.key
        if quantity != "temp_module" or options.is_needed(quantity):
            raise
        log.warning("temp_module is left out: %s", error)
        return _checked(table.drop(columns=table.filter(like=quantity).columns), options, in_header)
    masked.attrs["trusted"] = trusted
    return masked.dropna(axis=1, how="all")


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
