"""Suggests a column for a quantity that no header names, and mentions columns that go unused."""

import logging
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pvtherm import advice
from pvtherm.errors import UserError
from pvtherm.files import names, physics, units
from pvtherm.files.columns import MAX_HEADERS_SHOWN, MEASURED
from pvtherm.files.read_options import (
    AmbiguousInputError,
    ReadOptions,
    WrongColumnError,
    column_option,
    tilt_options,
)

log = logging.getLogger(__name__)

_MIN_PEAK, _MAX_PEAK = 200, 1600  # W/m2, for a column to pass as irradiance by its values alone
_MAX_RATIO_TO_GHI = 2.5


class Unused(NamedTuple):
    """A column that was not read, or that is empty.

    `notes` are the cells below its header. `values()` reads its numbers, with NaN for other cells.
    """

    header: str
    notes: Sequence[str]
    values: "Callable[[], pd.Series[float]]"
    was_read: bool = False

    def looks_like(self, quantity: str) -> bool:
        """Whether its name or its unit suggests the quantity, and neither rules that out."""
        has_its_unit = units.kind(self.header, self.notes) == units.describe(quantity).unit
        is_similar = has_its_unit or names.is_similar(quantity, self.header)
        return is_similar and not self.is_ruled_out(quantity)

    def is_ruled_out(self, quantity: str) -> bool:
        is_foreign = units.is_of_another_kind(quantity, self.header, self.notes)
        return is_foreign or names.is_ruled_out(quantity, self.header)


def mention(fields: Collection[str], unused: Sequence[Unused], options: ReadOptions) -> None:
    """Log the unused columns that look like irradiance or wind. Warn if that quantity is absent."""
    for quantity in "poa_global", "wind_speed":
        passed_over = (c for c in unused if not c.was_read and c.looks_like(quantity))
        similar = list(dict.fromkeys(column.header for column in passed_over))
        if similar and (quantity in fields or quantity in options.columns):
            log.info("not used as %s: %s", quantity, ", ".join(map(repr, similar)))
        elif similar:
            similar.sort(key=_plane_rank)
            log.warning("%s", _advice(quantity, similar, unused, options))


def require(table: pd.DataFrame, unused: Sequence[Unused], options: ReadOptions) -> None:
    """Raise for the first needed quantity that `table` lacks, with the likeliest column for it."""
    if "poa_global" not in table and options.plane.tilt is not None:
        raise UserError(
            f"{advice.option('tilt')} needs horizontal irradiance (GHI, or DNI and DHI), and the "
            f"data has none. If it has in-plane irradiance, leave out {tilt_options()}. Or name "
            f"the column with {column_option('ghi')}, from {_headers(unused)}"
        )
    absent = [q for q in MEASURED if q in options.needs and table.filter(like=q).empty]
    for quantity in absent:
        if named := options.columns.get(quantity):
            raise WrongColumnError(f"the data has no {quantity}: {named[0]!r} is empty", quantity)
        if quantity in options.columns:  # it was given no column on purpose
            continue
        ranked = _ranked(quantity, table, unused)
        if not ranked and _empty(quantity, unused):
            empty = ", ".join(repr(header) for q in absent for header in _empty(q, unused))
            text = f"the data has no {quantity}. These columns are empty of numbers: {empty}"
            raise WrongColumnError(text, quantity)
        text = _advice(quantity, ranked, unused, options)
        safe = _safe_guesses(quantity, ranked, unused)
        raise AmbiguousInputError(text, "column", next(iter(safe), None), quantity, safe[1:])


def _safe_guesses(quantity: str, ranked: list[str], unused: Sequence[Unused]) -> list[str]:
    """Return the ranked headers that are sure enough to go in a command to paste.

    Values cannot tell the air from the inside of an instrument. Nor can they tell irradiance from
    power, unless there is GHI to compare with.
    """
    if quantity == "temp_air" and ranked[1:]:
        return [header for header in ranked if names.is_bare_temperature(header)]
    has_ghi = bool(_named("ghi", unused))
    labelled = [column.header for column in unused if column.looks_like(quantity)]
    return [header for header in ranked if has_ghi or header in labelled]


def _empty(quantity: str, unused: Sequence[Unused]) -> list[str]:
    """Return the headers that name the quantity, but have no number below them."""
    return [column.header for column in _named(quantity, unused) if not column.values().count()]


def _named(quantity: str, unused: Sequence[Unused]) -> list[Unused]:
    """Return the columns whose headers name the quantity."""
    return [unused[i] for i in names.match(quantity, [column.header for column in unused]).columns]


def _headers(columns: Sequence[Unused]) -> list[str]:
    """Return the headers to show in a message."""
    return [column.header for column in columns[:MAX_HEADERS_SHOWN]]


def _advice(
    quantity: str, ranked: list[str], unused: Sequence[Unused], options: ReadOptions
) -> str:
    """Return the advice for an absent quantity, given the headers that may hold it."""
    if not (ranked and quantity == "poa_global" and names.is_of_another_plane(ranked[0])):
        others = [column for column in unused if not column.is_ruled_out(quantity)]
        return (
            f"the data has no {quantity}: name its column with {column_option(quantity)}, "
            f"from {ranked[:MAX_HEADERS_SHOWN] or _headers(others or unused)}"
        )
    text = (
        f"{ranked[0]!r} is horizontal, rear or partial irradiance, and the models need that on the "
        "module's front. "
    )
    if _named("ghi", unused) or _named("dhi", unused):
        text += f"Give the module's {tilt_options()}, in degrees, to compute it. "
        if options.default_plane:  # a weather year's GHI is never near enough
            raise UserError(text.strip())
    return text + f"If it is near enough, say {column_option(quantity, ranked[0])}"


def _plane_rank(header: str) -> int:
    """Return 0 for a tilted plane, 1 if unknown, 2 for GHI, and 3 for a part or the rear."""
    if not names.is_of_another_plane(header):
        return 0 if names.is_tilted(header) else 1
    return 2 if names.match("ghi", [header]).columns else 3


def _ranked(quantity: str, table: pd.DataFrame, unused: Sequence[Unused]) -> list[str]:
    """Return the headers of the columns that behave like the quantity, the likeliest first."""
    ghi = [column.values() for column in _named("ghi", unused)[:1]]
    ranks = {}
    for column in unused:
        is_similar = column.looks_like(quantity)
        if column.is_ruled_out(quantity) or not (is_similar or quantity == "poa_global"):
            continue
        trial = _with_column(table, quantity, column)
        if trial is None or any(_rules_out(each, quantity) for each in physics.findings(trial)):
            continue
        if is_similar or _passes_as_irradiance(trial, column, ghi):
            plane = _plane_rank(column.header) if quantity == "poa_global" else 0
            ranks[column.header] = plane, -round(physics.rise_correlation(trial), 2), not is_similar
    return sorted(ranks, key=lambda header: ranks[header])


def _rules_out(finding: physics.Finding, quantity: str) -> bool:
    """Whether a finding keeps a column from being suggested.

    A doubt is enough for its likeliest quantity, but not for irradiance: that may be polar.
    """
    if finding.is_certain:
        return quantity in finding.quantities
    return quantity == finding.quantities[0] and quantity != "poa_global"


def _with_column(table: pd.DataFrame, quantity: str, column: Unused) -> pd.DataFrame | None:
    """Return the table with this column as the quantity, or None if it cannot be that."""
    try:
        unit = units.stated(quantity, column.header, column.notes)
    except WrongColumnError:
        return None
    values = units.convert(quantity, column.values().dropna(), unit).rename(quantity)
    if values.empty or (quantity == "poa_global" and values.min() < units.describe(quantity).low):
        return None
    return values.to_frame().join(table) if len(table) else values.to_frame()


def _passes_as_irradiance(
    trial: pd.DataFrame, column: Unused, ghi: "list[pd.Series[float]]"
) -> bool:
    """Whether the values show a column to be irradiance, although its header does not."""
    poa = trial["poa_global"]
    if units.kind(column.header, column.notes) or not _MIN_PEAK < poa.max() < _MAX_PEAK:
        return False
    if not ghi:
        return (
            physics.has_night(trial) or physics.rise_correlation(trial) > physics.GOOD_CORRELATION
        )
    level = np.asarray(ghi[0].reindex(poa.index), np.float64)
    is_alike = physics.correlation(poa.to_numpy(np.float64), level) > physics.GOOD_CORRELATION
    return is_alike and 1 / _MAX_RATIO_TO_GHI < poa.mean() / np.nanmean(level) < _MAX_RATIO_TO_GHI
