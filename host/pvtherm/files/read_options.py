"""The user's options for reading a file, and the limit on how many bad rows are skipped."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

from pvrig.record import is_module_sensor, is_shared
from pvtherm import advice
from pvtherm.errors import UserError
from pvtherm.files.names import HORIZONTAL, QUANTITIES

log = logging.getLogger(__name__)

_PLACEHOLDER = "HEADER"  # stands for a header that only the user can choose
_PLANE_LIMITS = {
    "tilt": (0, 180, "0 is horizontal"),
    "azimuth": (0, 360, "90 is east and 180 is south"),
    "latitude": (-90, 90, "north is positive"),
    "longitude": (-180, 180, "east is positive"),
}


@dataclass(frozen=True)
class Plane:
    """A module's plane and location, in degrees. North and east are positive, and 180 is south."""

    tilt: float | None = None
    azimuth: float | None = None
    latitude: float | None = None
    longitude: float | None = None

    def __post_init__(self) -> None:
        for name, (low, high, meaning) in _PLANE_LIMITS.items():
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and low <= float(value) <= high):
                text = f"must be a number from {low} to {high} degrees, where {meaning}"
                raise UserError(f"{advice.option(name)} {text}")

    def orientation(self) -> tuple[float, float]:
        """Return the tilt and azimuth, or raise UserError if one is missing."""
        if self.tilt is None or (self.tilt and self.azimuth is None):
            raise UserError(f"give both {tilt_options()}: an azimuth of 180 is south")
        return float(self.tilt), 180.0 if self.azimuth is None else float(self.azimuth)


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file, where the file itself does not say.

    If `plane` has a tilt, poa_global is computed from horizontal irradiance. `default_plane` gives
    what neither `plane` nor the file does, so its tilt serves only a file with no poa_global.
    """

    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    tz: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    needs: tuple[str, ...] = ()  # the quantities that some file must have
    other_modules_headers: Sequence[str] = ()  # never chosen for this module
    plane: Plane = field(default_factory=Plane)
    default_plane: Plane | None = None
    time_label: str | None = None  # which part of its interval a time marks

    @property
    def may_transpose(self) -> bool:
        """Whether there is a tilt with which to compute poa_global."""
        return any(plane and plane.tilt is not None for plane in (self.plane, self.default_plane))

    def is_needed(self, field: str) -> bool:
        """Whether a fault in this field's column must stop the reading.

        The user has named it, or the command needs it. With no command, it is a main quantity.
        """
        needed = (*self.columns, *(self.needs or ["temp_module"]), "poa_global", "temp_air")
        return field in self.columns or quantity_of(field) in (*needed, *HORIZONTAL)

    def of_module(self, module: str) -> "ReadOptions":
        """Return the options for one module, where columns have keys like cooled/temp_module.

        The first module's name is empty. A further module gets the columns named for it, and shares
        only the weather with the first module.
        """
        named = [(*key.rpartition("/")[::2], headers) for key, headers in self.columns.items()]
        own = {quantity: headers for owner, quantity, headers in named if owner == module}
        if module and "temp_module" not in own:
            option = column_option(f"{module}/temp_module")
            raise UserError(f"name its temperature too, with {option}")
        if module:
            shared = {q: headers for owner, q, headers in named if not owner and is_shared(q)}
            own = {q: () for q in QUANTITIES if not is_shared(q)} | shared | own
        other_modules_headers = [
            header for owner, _, headers in named if owner != module for header in headers
        ]
        return replace(self, columns=own, other_modules_headers=other_modules_headers)


class WrongColumnError(UserError):
    """A column that cannot hold its quantity. One of `quantities` is wrong, likeliest the first."""

    def __init__(self, text: str, *quantities: str) -> None:
        super().__init__(text)
        self.quantities = tuple(map(quantity_of, quantities))


class AmbiguousInputError(UserError):
    """An ambiguity in a file that one option resolves.

    `guess` is the option's likeliest value. `key` is the quantity, for a column or a unit.
    `others` are the values to try if the guess turns out to be a wrong column.
    """

    def __init__(
        self,
        text: str,
        option: str,
        guess: str | None,
        key: str | None = None,
        others: Sequence[str] = (),
    ) -> None:
        super().__init__(text)
        self.option, self.guess, self.key, self.others = option, guess, key, others

    def is_answered_by(self, options: ReadOptions) -> bool:
        """Whether the option that this error asks for is given already."""
        if self.key:
            return self.key in (options.columns if self.option == "column" else options.units)
        return bool(getattr(options, self.option.replace("-", "_")))

    def arguments(self) -> list[str]:
        """Return the command-line arguments that give the guess."""
        return [f"--{self.option}", f"{self.key}={self.answer()}" if self.key else self.answer()]

    def answer(self) -> str:
        """Return the guess, or else a placeholder for the user to replace."""
        return self.guess or ("ZONE" if self.option == "tz" else _PLACEHOLDER)

    def with_guess(self, options: ReadOptions) -> ReadOptions:
        """Return the options with the guess applied."""
        if self.key and self.option == "column":
            columns = {**options.columns, self.key: [self.guess] if self.guess else []}
            return replace(options, columns=columns)
        if self.key and self.guess:
            return replace(options, units={**options.units, self.key: self.guess})
        change: dict[str, Any] = {self.option.replace("-", "_"): self.guess}
        return replace(options, **change)


def quantity_of(field: str) -> str:
    """Return the quantity that a field holds. Each module sensor holds temp_module."""
    return "temp_module" if is_module_sensor(field) else field


def column_option(quantity: str, header: str = _PLACEHOLDER) -> str:
    """Return the option that names a quantity's column, worded for the message's reader."""
    return advice.option("column", header, quantity)


def tilt_options() -> str:
    """Return the two options that give the module's plane, worded for the message's reader."""
    return f"{advice.option('tilt')} and {advice.option('azimuth')}"


def as_keywords(ambiguities: Sequence[AmbiguousInputError], given: ReadOptions) -> str:
    """Return the Python keywords that give every guess, such as `units={'temp_air': 'F'}`.

    A keyword can be passed only once, so each dict also repeats the entries already `given`.
    """
    dicts: dict[str, dict[str, object]] = {
        "column": {q: h[0] if len(h) == 1 else list(h) for q, h in given.columns.items()},
        "unit": dict(given.units),
    }
    values: dict[str, object] = {}
    for each in ambiguities:
        if each.key:
            dicts[each.option][each.key] = each.answer()
        values[each.option] = dicts[each.option] if each.key else each.answer()
    return ", ".join(f"{advice.keyword(option)}={value!r}" for option, value in values.items())


def is_rare(count: int, total: int) -> bool:
    """Whether so few rows are bad that the file itself is being read correctly.

    Examples are a row of totals, or a line cut short by a power failure.
    """
    return count <= max(3, total // 100) and 2 * count < total


def skip_if_rare(count: int, total: int, problem: str, cure: str) -> None:
    """Warn that `count` bad rows are left out if they are rare, or else raise UserError."""
    if count and not is_rare(count, total):
        raise UserError(f"{problem} ({count} of {total}): {cure}")
    if count:
        log.warning("  left out: %s (%d in all)", problem, count)
