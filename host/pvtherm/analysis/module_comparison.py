"""Compares further modules with the first, on the daylight rows that they share."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pvrig.durations import HOUR_S
from pvrig.thermal import ASSUMED_WIND, DAYLIGHT, conversions
from pvtherm.analysis import confidence
from pvtherm.analysis.bins import IRRADIANCE_EDGES, WIND_EDGES, bin_values
from pvtherm.analysis.datasheets import Datasheet, ModuleData
from pvtherm.analysis.fitting import MIN_ROWS
from pvtherm.analysis.hourly_fit import FAIMAN, Hours
from pvtherm.analysis.least_squares import LeastSquares
from pvtherm.analysis.measurements import Measurements
from pvtherm.analysis.prediction import ConfiguredModel
from pvtherm.analysis.rig_history import RigHistory
from pvtherm.analysis.validation import with_datetime_index
from pvtherm.errors import UserError
from pvtherm.files.arrays import Floats, Mask

Json = dict[str, Any]

_MAX_POA_DIFFERENCE = 0.03  # a module with a larger mean relative difference gets other light


@dataclass(frozen=True)
class FurtherModule:
    """Another module at the same site, for `report` to compare with the first module.

    Attributes
    ----------
    table : pandas.DataFrame
        This module's temp_module [C], with the weather: poa_global [W/m2], temp_air [C] and, if
        measured, wind_speed [m/s]. Only the times that the first module also has are compared.
    datasheet : str or dict, optional
        A preset's name, or the keys of a rig file's [module] table, such as power [W] and gamma
        [1/K]. The default is the module's own if the table is from `read_database`, and otherwise
        the first module's.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from pvtherm.analysis import FurtherModule, report
    >>> times = pd.date_range("2025-06-01", periods=3 * 24, freq="h")
    >>> sun = np.maximum(-900 * np.cos(np.pi * times.hour / 12), 0)  # W/m2
    >>> table = pd.DataFrame({"poa_global": sun, "temp_air": 15 + sun / 90}, times)
    >>> table["temp_module"] = table.temp_air + 0.03 * table.poa_global
    >>> cooled = FurtherModule(table.assign(temp_module=table.temp_module - 2), {"power": 400})
    >>> "Difference between modules" in report(table, "ross", others={"cooled": cooled})
    True
    """

    table: pd.DataFrame
    datasheet: ModuleData = None


def compare_modules(
    table: pd.DataFrame,
    others: Mapping[str, FurtherModule],
    *,
    module: ModuleData = None,
    wind_height: float | None = None,
    min_poa: float = DAYLIGHT,
    keep_flagged: bool = False,
) -> list[Json]:
    """Return a result for each module, starting with the first module.

    Each has its `name` and `thermal` coefficients, and a further module also has its differences
    from the first. A module that cannot be compared has only `name` and a `problem` text.
    """
    first = Measurements(table, ["temp_module"], screened=not keep_flagged)
    comparer = ModuleComparer(first, Datasheet(module, table), wind_height, min_poa)
    results = [comparer.first_result()]
    for name, other in others.items():
        try:
            data = aligned(other, first, keep_flagged)
            results.append(comparer.compare(name, data, datasheet_of(other, module)))
        except UserError as error:
            results.append({"name": name, "problem": str(error)})
    return results


class ModuleComparer:
    """Compares modules with the `first`, one at a time."""

    def __init__(
        self, first: Measurements, datasheet: Datasheet, wind_height: float | None, min_poa: float
    ) -> None:
        self._first, self._datasheet, self._min_poa = first, datasheet, min_poa
        self._wind_height = wind_height or first.rig.wind_height()

    def first_result(self) -> Json:
        return {"name": "", "thermal": _fit_thermal(self._first, self._wind_height, self._min_poa)}

    def compare(self, name: str, data: Measurements, datasheet: Datasheet) -> Json:
        """Return the result for an `aligned` module. Raises UserError with too few rows."""
        first = self._first
        rows = first.usable(self._min_poa).mask & data.usable(0).mask
        if rows.sum() < MIN_ROWS:
            raise UserError("it has too few daylight rows in common with the first module")
        return {
            "name": name,
            "thermal": _fit_thermal(data, self._wind_height, self._min_poa),
            "energy": _energy_gain(first, data, rows, datasheet.by_row(data.seconds[rows])),
            "measured_energy": self._measured_gain(data, datasheet, rows),
        } | _differences(first, data, rows, self._min_poa)

    def _measured_gain(self, other: Measurements, datasheet: Datasheet, rows: Mask) -> Json | None:
        """Return a module's measured energy above the first's, or None unless both have a meter.

        `percent_per_watt` is for each watt of rating, and is None unless both have a rating.
        """
        first = self._first
        rows = rows & ~np.isnan(first.column("power_measured") + other.column("power_measured"))
        kwh = [
            d.column("power_measured")[rows] * d.step[rows] / HOUR_S / 1000 for d in (first, other)
        ]
        if rows.sum() < MIN_ROWS or kwh[0].sum() <= 0:
            return None

        def percent(base: Floats, own: Floats) -> Json | None:
            estimate = confidence.ratio(100 * (own - base), base, first.day[rows])
            return None if np.isnan(estimate.value) else estimate._asdict()

        ratings = [
            d.by_row(first.seconds[rows]).get("power", np.nan) for d in (self._datasheet, datasheet)
        ]
        return {
            "kwh": float(kwh[1].sum()),
            "kwh_of_first": float(kwh[0].sum()),
            "percent": percent(*kwh),
            "percent_per_watt": percent(*(e / w for e, w in zip(kwh, ratings, strict=True))),
        }


def datasheet_of(other: FurtherModule, first: ModuleData) -> Datasheet:
    """Return a further module's datasheet: as given, or as stored, or else the first module's."""
    is_stored = bool(RigHistory(with_datetime_index(other.table)).settings)
    return Datasheet(other.datasheet or (None if is_stored else first), other.table)


def aligned(other: FurtherModule, first: Measurements, keep_flagged: bool) -> Measurements:
    """Return a further module's measurements at the first module's times."""
    table = with_datetime_index(other.table)
    if not table.index.is_unique or (table.index.tz is None) != (first.index.tz is None):  # type: ignore[attr-defined]
        raise UserError("its times repeat, or only one of the two tables has a zone")
    table = table if table.index.equals(first.index) else table.reindex(first.index)
    return Measurements(table, ["temp_module"], screened=not keep_flagged)


def _differences(first: Measurements, other: Measurements, rows: Mask, min_poa: float) -> Json:
    """Return the mean temperature above the first module: overall, by irradiance and by wind."""
    difference = other.measured - first.measured

    def mean(chosen: Mask) -> Json:
        step, day = first.step[chosen], first.day[chosen]
        counts = {"rows": len(day), "days": len(np.unique(day))}
        return confidence.ratio(difference[chosen] * step, step, day)._asdict() | counts

    def by_band(values: Floats, lowest: float, edges: tuple[int, ...]) -> dict[str, Json]:
        names, band = bin_values(values, lowest, edges)
        members = ((n, rows & (band == i) & ~np.isnan(values)) for i, n in enumerate(names))
        return {name: mean(chosen) for name, chosen in members if chosen.any()}

    poa_difference = np.abs(other.poa - first.poa)[rows].sum() / first.poa[rows].sum()
    return {
        "difference": mean(rows),
        "by_irradiance": by_band(first.poa, min_poa, IRRADIANCE_EDGES),
        "by_wind": by_band(first.wind, 0, WIND_EDGES),
        "in_other_light": bool(poa_difference > _MAX_POA_DIFFERENCE),
    }


def _energy_gain(
    first: Measurements, other: Measurements, rows: Mask, datasheet: Mapping[str, Floats]
) -> Json:
    """Return a module's yield at its own temperature, less its yield at the first module's."""
    poa, hours = other.poa[rows], first.step[rows] / HOUR_S

    def kwh_per_kw(data: Measurements) -> Floats:
        cell = conversions.cell_from_module(data.measured[rows], poa, datasheet["delta_t"])
        power, _ = conversions.power(poa, cell, 1, datasheet["gamma"])
        return np.asarray(power * hours)

    base = kwh_per_kw(first)
    gain = kwh_per_kw(other) - base
    kwh = float(gain @ datasheet.get("power", np.full(len(gain), np.nan)) / 1000)
    return {
        "percent": confidence.ratio(100 * gain, base, first.day[rows])._asdict(),
        "kwh_per_kw": float(gain.sum()),
        "kwh": None if np.isnan(kwh) else kwh,
        "gamma": float(np.median(datasheet["gamma"])),
    }


def _fit_thermal(data: Measurements, wind_height: float | None, min_poa: float) -> Json | None:
    """Return Faiman's U0 and U1 as `coefficients` gives them, and the time constant at 1 m/s.

    Return None with too few rows. With no anemometer, U1 is None. With too few complete hours, the
    values of U0 and U1 are NaN.
    """
    rows = data.usable(min_poa, wind=True).mask
    if rows.sum() < MIN_ROWS:
        return None
    result: Json = {"u0": confidence.Estimate(np.nan, np.nan)._asdict(), "u1": None}
    with suppress(UserError):
        faiman = Hours(data, Datasheet(), wind_height, min_poa).solve(FAIMAN)
        for name, *estimate in zip(faiman.free, faiman.best, faiman.uncertainty()[1], strict=True):
            result[name] = confidence.Estimate(*map(float, estimate))._asdict()
    held = {"q": 0.0} if data.has_wind else {"q": 0.0, "u1": 0.0}
    transient = LeastSquares(ConfiguredModel("transient", held), data, rows, held)
    values = transient.values(transient.best)
    seconds = 1000 * values["c"] / (values["u0"] + values["u1"] * ASSUMED_WIND)
    return result | {"time_constant": seconds}
