"""Chooses the column that holds each quantity, and reports any ambiguous choice."""

import logging
import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from pvrig.record import is_module_sensor
from pvtherm.errors import UserError
from pvtherm.files import names
from pvtherm.files.names import fold
from pvtherm.files.read_options import AmbiguousInputError, ReadOptions, column_option

log = logging.getLogger(__name__)

MEASURED = tuple(q for q in names.QUANTITIES if q not in ("time", "date"))
MAX_HEADERS_SHOWN = 60  # in one message
_OPTIONAL = ("wind_speed", "relative_humidity", "wind_direction")
_TOWER_M = 15  # air at this height or above is not the air around the module
# Plane-of-array irradiance as components, with the headers that PVGIS and pvlib write.
_POA_COMPONENTS = (("gb(i)", "gd(i)", "gr(i)"), ("poa_direct", "poa_diffuse"))


def named_by_user(quantity: str, headers: Sequence[str], options: ReadOptions) -> list[int]:
    """Return the columns that the user named for a quantity."""
    return _column_indices(options.columns.get(quantity, ()), headers)


def _column_indices(given: Sequence[str], headers: Sequence[str]) -> list[int]:
    """Return the indices of columns given by header, or by position (#3 is the third)."""
    columns = []
    for name in given:
        found = [i for i, header in enumerate(headers) if fold(header) == fold(name)]
        if len(found) > 1:
            raise UserError(
                f"several columns are called {name!r}: name one by place, as #{found[0] + 1}"
            )
        if not found and re.fullmatch(r"#[1-9][0-9]*", name) and int(name[1:]) <= len(headers):
            found = [int(name[1:]) - 1]
        columns += found
    return columns


def unique_name(column: int, headers: Sequence[str]) -> str:
    """Return a column's header, or its place if another column has the same header."""
    is_unique = list(map(fold, headers)).count(fold(headers[column])) == 1
    return headers[column].strip() if is_unique else f"#{column + 1}"


def assign(
    headers: Sequence[str],
    options: ReadOptions,
    campbell: bool = False,
    taken: Collection[int] = (),
    is_level: bool = False,
) -> dict[str, list[int]]:
    """Map each field in the file to its columns. A field with several columns is their sum.

    Several module sensors become temp_module_1, temp_module_2 and so on. Columns in `taken` are not
    candidates. `campbell` says that the file is from a Campbell Scientific logger. `is_level`
    says that the file's own plane is horizontal.

    Where poa_global is to be computed, ghi, dni and dhi take its place.
    """
    has_own = "poa_global" in options.columns or (_own_poa(headers, options) and not is_level)
    if not options.may_transpose or (options.plane.tilt is None and has_own):
        return _assign_measured(headers, options, campbell, taken)
    horizontal = _horizontal(_free(headers, taken), options, is_level)
    taken = {*taken, *(i for found in horizontal.values() for i in found)}
    if horizontal and not is_level and (own := _own_poa(headers, options)):
        text = "  %r is not used: poa_global is computed from horizontal irradiance, as asked"
        log.warning(text, headers[own[0]].strip())
    options = replace(options, columns={**options.columns, "poa_global": ()})
    return horizontal | _assign_measured(headers, options, campbell, taken)


def _free(headers: Sequence[str], taken: Collection[int]) -> list[str]:
    """Return the headers, with those of the `taken` columns blank so that nothing matches them."""
    return ["" if i in taken else header for i, header in enumerate(headers)]


def _own_poa(headers: Sequence[str], options: ReadOptions) -> list[int]:
    """Return the columns that look like in-plane irradiance, and that the user has not named."""
    taken = {i for q in options.columns for i in named_by_user(q, headers, options)}
    free = _free(headers, taken)
    return names.match("poa_global", free).columns or _poa_components(free).get("poa_global", [])


def _horizontal(
    headers: Sequence[str], options: ReadOptions, is_level: bool
) -> dict[str, list[int]]:
    """Map ghi, dni and dhi to their columns. Return {} if they are too few to be transposed."""
    given = {
        q: named_by_user(q, headers, options) for q in names.HORIZONTAL if q in options.columns
    }
    taken = {i for found in given.values() for i in found}
    free = _free(headers, taken)
    mapping = {}
    for quantity in names.HORIZONTAL:
        found = given.get(quantity, names.match(quantity, free).columns)
        if found:
            mapping[quantity] = _choose_one(quantity, found, headers, True) if found[1:] else found
    if is_level and not mapping:
        if parts := _poa_components(free).get("poa_global"):
            return {"ghi": parts, "dhi": parts[1:2]}
        return {"ghi": own[:1]} if (own := _own_poa(headers, options)) else {}
    return mapping if "ghi" in mapping or len(mapping) == 2 else {}


def _assign_measured(
    headers: Sequence[str], options: ReadOptions, campbell: bool, taken: Collection[int]
) -> dict[str, list[int]]:
    given = {
        q: named_by_user(q, headers, options) for q in options.columns if q not in ("time", "date")
    }
    taken = {*taken, *(i for columns in given.values() for i in columns)}
    taken |= set(_column_indices(options.other_modules_headers, headers))
    free = _free(headers, taken)
    mapping = {q: columns[:1] for q, columns in given.items() if is_module_sensor(q) and columns}
    for quantity in MEASURED:
        if quantity in given:
            found, is_sure = given[quantity], True
        elif quantity == "temp_module" and any(map(is_module_sensor, given)):
            continue
        else:
            found, is_sure = names.match(quantity, free, campbell)
            found = _nearest_to_modules(quantity, found, headers)
            if quantity == "temp_air" and not found:
                found = [i for i in names.bare_temperatures(headers) if i not in taken]
        are_several = quantity == "temp_module" and len(found) > 1
        if are_several and (sensors := _module_sensors(found, headers, quantity in given)):
            mapping |= sensors
            continue
        if len(found) > 1:
            must_ask = quantity in options.needs or (is_sure and options.is_needed(quantity))
            found = _choose_one(quantity, found, headers, must_ask or quantity in given)
        if found:
            mapping[quantity] = found
    return mapping if "poa_global" in mapping | given else _poa_components(free) | mapping


def _nearest_to_modules(quantity: str, found: list[int], headers: Sequence[str]) -> list[int]:
    """Narrow down candidate columns by the heights in their headers, preferring the lowest."""
    heights = {i: names.parse_header(headers[i]).height for i in found}
    if quantity == "temp_air":
        on_a_tower = {
            i for i in found if names.parse_header(headers[i]).has("tower") and not heights[i]
        }
        found = [i for i in found if (heights[i] or 0) < _TOWER_M]
        found = [i for i in found if i not in on_a_tower] or found
    if quantity == "temp_module":
        return [i for i in found if not heights[i]]
    if len(found) > 1 and all(heights[i] for i in found):
        lowest = min(heights[i] or 0 for i in found)
        log.warning("  %s is measured at several heights: taking %.3g m", quantity, lowest)
        return [i for i in found if heights[i] == lowest]
    return found


def _choose_one(
    quantity: str, found: list[int], headers: Sequence[str], must_ask: bool
) -> list[int]:
    """Raise AmbiguousInputError for several candidate columns if `must_ask`, or else warn.

    After a warning, return the first candidate for an optional quantity, and none for any other.
    """
    choices = " or ".join(repr(headers[i].strip()) for i in found)
    text = f"{quantity} could be {choices}: choose with {column_option(quantity)}"
    first, *others = (unique_name(i, headers) for i in found)
    if must_ask:
        raise AmbiguousInputError(text, "column", first, quantity, others)
    takes_one = quantity in _OPTIONAL
    log.warning("  %s. %s", text, f"Taking {first!r}" if takes_one else "Taking none")
    return found[:1] if takes_one else []


def _module_sensors(found: list[int], headers: Sequence[str], given: bool) -> dict[str, list[int]]:
    """Map several module temperature columns to numbered sensors, or return {} if in doubt.

    The columns must have pvtherm's own names, differ only by a number, or be `given` by the user.
    """
    ours = {fold(headers[i]): [i] for i in found}
    if len(ours) == len(found) and all(n == "temp_module" or is_module_sensor(n) for n in ours):
        return ours
    numbered = len({re.sub(r"\d+", "1", name) for name in ours}) == 1 and len(ours) == len(found)
    return {f"temp_module_{n}": [i] for n, i in enumerate(found, 1)} if given or numbered else {}


def _poa_components(headers: Sequence[str]) -> dict[str, list[int]]:
    """Map poa_global to the columns of its components, or return {} if any is absent."""
    folded = list(map(fold, headers))
    for parts in _POA_COMPONENTS:
        if set(parts) <= set(folded):
            return {"poa_global": [folded.index(part) for part in parts]}
    return {}
