"""Converts a table to the arrays that the models run on."""

from collections.abc import Iterable
from copy import copy
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pvrig.durations import DAY_S, MINUTE_S
from pvrig.record import is_module_sensor
from pvrig.thermal import DAYLIGHT
from pvtherm import advice
from pvtherm.analysis import screening, validation
from pvtherm.analysis.rig_history import RigHistory
from pvtherm.errors import UserError
from pvtherm.files.arrays import Floats, Mask, mean_direction, unix_seconds
from pvtherm.formatting import plural

_OPTIONAL_INPUTS = ("wind_direction", "relative_humidity", "ir_down")
_LABELS = screening.WEATHER_LABELS | {"temp_module": "module temperature"}
_NEIGHBOURS = 5  # rows on each side, whose median step is the usual step there
_GAP_RATIO = 1.5  # a row this many usual steps after the previous row follows a gap
_CHUNK_ROWS = 100_000  # limits the memory that the search for gaps takes
# In a longer table, solar noon is estimated from every 37th row.
_MAX_ROWS_FOR_NOON, _NOON_STRIDE = 200_000, 37
_HALF_DAY = 0.25  # days on each side of solar noon
_STEP_TOLERANCE = 0.02  # steps that differ by no more than this share count as equal
_MIN_ROWS_PER_MEAN = 1.9  # two, with some room for jitter
_MIN_COVERAGE = 0.9  # the share of an interval that must have data, for it to have a mean


class UsableRows(NamedTuple):
    """The rows on which to judge a model, and the count of the other rows by reason."""

    mask: Mask
    left_out: dict[str, int]


class Measurements:
    """A validated table as arrays, in order of time.

    `seconds` is each row's Unix time, and `elapsed` is the time since the previous row. `step` is
    the length of the row's own interval, which is shorter than `elapsed` where `after_gap` is true.
    `measured` is the module's temperature.

    The table must have irradiance, air temperature and the columns in `needs`. If `screened`,
    readings in which the sensors themselves show a fault become NaN.
    """

    def __init__(
        self, table: pd.DataFrame, needs: Iterable[str] = (), screened: bool = False
    ) -> None:
        table, needs = validation.with_datetime_index(table), ("poa_global", "temp_air", *needs)
        table = table if table.index.is_monotonic_increasing else table.sort_index()
        self.index = pd.DatetimeIndex(table.index)
        self.seconds = unix_seconds(table)
        self.elapsed: Floats = np.diff(self.seconds, prepend=-np.inf)
        if not self.index.is_unique:
            raise UserError("the table's times repeat")
        self._attrs = table.attrs
        self._headers = table.attrs.get("headers")
        self.columns = validation.measured_columns(table, needs)
        self.require(*needs)
        self._row_cache: dict[str, tuple[Mask, Floats]] = {}
        self._find_steps()
        self.rig = RigHistory(table)
        self._faults: dict[screening.Fault, Mask] = {}
        if screened:
            is_day = np.abs(self._solar_days % 1 - 0.5) < _HALF_DAY
            limit = self.rig.disagreement()
            self._faults = screening.screen(self.columns, self.step, self.after_gap, is_day, limit)
        self.poa, self.wind = (_non_negative(self.column(n)) for n in ("poa_global", "wind_speed"))
        self.air, self.measured = self.column("temp_air"), self.column("temp_module")
        self.has_wind = self.has("wind_speed")

    def _find_steps(self) -> None:
        """Find the steps and the gaps. The step may change, so compare with nearby rows."""
        gaps = self.elapsed[1:]
        self.typical_step = float(np.quantile(gaps, 0.5, method="lower") if len(gaps) else MINUTE_S)
        self.step: Floats = np.r_[self.typical_step, gaps]
        self.after_gap: Mask = np.isinf(self.elapsed)
        possible_gaps = np.flatnonzero(self.elapsed > _GAP_RATIO * self.step.min(initial=np.inf))
        steps = np.pad(self.step, _NEIGHBOURS, mode="symmetric")
        windows = np.lib.stride_tricks.sliding_window_view(steps, 2 * _NEIGHBOURS + 1)
        for rows in np.array_split(possible_gaps, len(possible_gaps) // _CHUNK_ROWS + 1):
            usual = np.sort(windows[rows])[:, _NEIGHBOURS]
            self.after_gap[rows] = self.elapsed[rows] > _GAP_RATIO * usual
            self.step[rows] = np.where(self.after_gap[rows], usual, self.elapsed[rows])

    def column(self, name: str) -> Floats:
        """Return a column, or all NaN if the table lacks it."""
        return self.columns.get(name, np.broadcast_to(np.nan, len(self.seconds)))

    def has(self, name: str) -> bool:
        return name in self.columns

    def require(self, *names: str) -> None:
        """Raise UserError if any of these columns is absent."""
        for name in names:
            if not self.has(name):
                option = advice.option("column", "HEADER", key=name)
                option = advice.either(option, f"read(..., {option})")
                hint = f": name its column with {option}, from {self._headers}"
                raise UserError(f"the data has no {name}{hint if self._headers else ''}")

    def of_rows(self, values: Floats, rows: Mask) -> Floats:
        """Return values[rows]. The weather is cached, because every model asks for it."""
        for name in "poa", "air", "wind":
            if values is getattr(self, name):
                cached_rows, selected = self._row_cache.get(name, (None, values))
                if cached_rows is not rows:
                    selected = values[rows]
                    self._row_cache[name] = rows, selected
                return selected
        return values[rows]

    def without_sparse_wind(self, min_poa: float) -> Self:
        """Return these measurements, without the wind speed if most daylight rows lack it."""
        with_wind = self.usable(min_poa, wind=True).mask.sum()
        if not self.has_wind or 2 * with_wind >= self.usable(min_poa).mask.sum():
            return self
        result = copy(self)
        result.columns = {n: values for n, values in self.columns.items() if n != "wind_speed"}
        result._row_cache = {}
        result.wind, result.has_wind = result.column("wind_speed"), False
        return result

    def optional_inputs(self) -> dict[str, Floats]:
        """Return the optional model inputs that the table has."""
        columns = {name: self.columns[name] for name in _OPTIONAL_INPUTS if self.has(name)}
        return columns | ({"wind_speed": self.wind} if self.has_wind else {})

    @cached_property
    def poa_change(self) -> Floats:
        """The change in irradiance from the previous row, or 0 after a gap or a missing value."""
        return np.where(self.after_gap, 0.0, np.nan_to_num(np.diff(self.poa, prepend=np.nan)))

    @cached_property
    def _solar_days(self) -> Floats:
        """Each row's time in days, with whole numbers at solar midnight.

        Noon is found from the irradiance, so the time zone does not matter.
        """
        sample = slice(None, None, 1 if len(self.seconds) < _MAX_ROWS_FOR_NOON else _NOON_STRIDE)
        angle = 2 * np.pi * self.seconds[sample] / DAY_S
        poa = np.fmax(self.columns["poa_global"][sample], 0)
        noon = np.arctan2(poa @ np.sin(angle), poa @ np.cos(angle)) / (2 * np.pi)
        return np.asarray(self.seconds / DAY_S + (0.5 - noon))

    @cached_property
    def day(self) -> NDArray[np.int32]:
        """Each row's day number, from 0. Days begin at solar midnight."""
        days = np.floor(self._solar_days).astype(np.int32)
        return np.asarray(days - days[0])

    def usable(
        self, min_poa: float = DAYLIGHT, wind: bool = False, extra: Iterable[str] = ()
    ) -> UsableRows:
        """Return the rows on which to judge a model, and count the other rows by reason.

        With `wind`, a row needs a wind speed if the table has that column. It also needs the
        `extra` fields. A row that is left out counts only for the first reason that applies.
        """
        missing = {
            "poa_global": np.isnan(self.poa),
            "temp_air": np.isnan(self.air),
            "temp_module": np.isnan(self.measured),
            "wind_speed": np.isnan(self.wind) & (wind and self.has_wind),
        }
        missing |= {field: np.isnan(self.column(field)) for field in extra}
        reasons = {f"below {min_poa:g} W/m2": self.poa < min_poa}
        reasons |= {f.reason(): rows & missing[f.field] for f, rows in self._faults.items()}
        reasons |= {f"no {_LABELS.get(field, field)}": rows for field, rows in missing.items()}
        used, left_out = np.ones(len(self.poa), bool), {}
        if excluded := self._attrs.get("rows_excluded"):
            left_out["excluded"] = excluded
        for reason, rows in reasons.items():
            if count := int(np.count_nonzero(used & rows)):
                left_out[reason] = count
            used &= ~rows
        return UsableRows(used, left_out)

    def sensor_warnings(self) -> list[str]:
        """Return warnings about faulty sensors left out of temp_module, and changed sensors."""
        counts = {
            fault.reason(): int(np.count_nonzero(rows & ~np.isnan(self.measured)))
            for fault, rows in self._faults.items()
            if fault.field == "temp_module"
        }
        found = [
            f"a {r} is left out of the mean in {plural(n, 'row')}" for r, n in counts.items() if n
        ]
        return [*found, *self.rig.warnings(self.seconds, self.columns)]

    def averaged(self, minutes: int, with_sensors: bool = False) -> "Measurements | None":
        """Return means over intervals of `minutes`, or None if the rows are too sparse."""
        seconds = MINUTE_S * minutes
        if abs(seconds - self.typical_step) <= _STEP_TOLERANCE * seconds:
            return self
        if seconds < _MIN_ROWS_PER_MEAN * self.typical_step:
            return None
        ends = np.ceil(self.seconds / seconds)
        starts = np.flatnonzero(np.diff(ends, prepend=-np.inf))

        def mean(values: Floats) -> Floats:
            weighted = values * self.step
            is_missing = np.isnan(weighted)
            weighted[is_missing] = 0
            covered = np.add.reduceat(self.step * ~is_missing, starts)
            return np.add.reduceat(weighted, starts) / np.where(
                covered >= _MIN_COVERAGE * seconds, covered, np.nan
            )

        columns = {n: v for n, v in self.columns.items() if with_sensors or not is_module_sensor(n)}
        means = {
            name: mean(values) for name, values in (columns | {"poa_global": self.poa}).items()
        }
        if "wind_direction" in means:
            means["wind_direction"] = mean_direction(self.columns["wind_direction"], mean)
        if np.isnan(means["poa_global"]).all() or np.isnan(means["temp_air"]).all():
            return None
        times = pd.DatetimeIndex((ends[starts] * seconds).astype("datetime64[s]"))
        times = times.tz_localize("UTC").tz_convert(self.index.tz) if self.index.tz else times
        return Measurements(validation.validated_table(means, times, self._attrs))

    def table(self) -> pd.DataFrame:
        return validation.validated_table(self.columns, self.index, self._attrs)


def _non_negative(values: Floats) -> Floats:
    return np.maximum(values, 0) if (values < 0).any() else values


def describe_rows(used: int, left_out: dict[str, int]) -> str:
    """Return text that says how many rows were used, and why the others were left out."""
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in left_out.items())
    return f"{used:,} rows used" + (f"; left out: {reasons}" if reasons else "")


def require_rows(used: Mask, left_out: dict[str, int], minimum: int) -> None:
    if used.sum() < minimum:
        raise UserError(f"too few rows: {describe_rows(int(used.sum()), left_out)}")
