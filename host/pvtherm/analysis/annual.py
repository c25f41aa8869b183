"""Runs a fitted model over a weather year: T98, the weighted temperature and the loss to heat."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pvrig.durations import HOUR_S
from pvrig.thermal import ADAPTIVE, ASSUMED_WIND, DAYLIGHT
from pvrig.thermal.conversions import cell_from_module, wind_factor
from pvrig.thermal.model_spec import DELTA_T
from pvtherm.advice import option
from pvtherm.analysis.datasheets import Datasheet
from pvtherm.analysis.measurements import Measurements
from pvtherm.analysis.prediction import ConfiguredModel
from pvtherm.errors import UserError
from pvtherm.files.arrays import Floats, Mask
from pvtherm.files.transposition import MAX_STEP_S
from pvtherm.files.units import describe
from pvtherm.formatting import duration
from pvtherm.rig.model_tables import Model, Module

_YEAR_HOURS = pd.date_range("1990", periods=8760, freq="h")
# The least share of the year's hours, and of each month's, that gives a result.
_MIN_COVERAGE, _MIN_MONTH_COVERAGE = 0.9, 0.5
_FULL_COVERAGE = 0.995  # below this there is a warning
_NOTABLE_PERCENT = 1  # of the irradiation, outside the fitted range
# The ranges in the abstract of IEC TS 63126, by their highest T98 in C.
_T98_RANGES = {70: "up to 70 C", 80: "70 to 80 C (level 1)", 90: "80 to 90 C (level 2)"}


@dataclass(frozen=True)
class Annual:
    """A model's results for an average year, and how they were made. docs/annual.md has each."""

    t98: float
    t98_range: str
    temp_weighted: float
    heat_loss_percent: float
    poa_kwh_m2: float
    model: str
    coefficients: dict[str, float]
    datasheet: dict[str, Any]
    weather: dict[str, Any]
    wind: dict[str, float | None] | None
    outside_fitted_range: dict[str, dict[str, float]]
    warnings: list[str]


def annual(table: pd.DataFrame, model: Model, module: Module, wind_height: float) -> Annual:
    """Run a model over a year or more of weather, whose wind was measured at `wind_height` m.

    Raises UserError if the weather is too far from a whole year of hourly or finer rows.
    """
    datasheet = Datasheet(module.model_dump(exclude_unset=True))
    configured = ConfiguredModel(
        model.id, model.coefficients, model.preset, datasheet, model.wind_height
    )
    if module.model_fields_set & {"efficiency", "preset"}:
        configured.take_efficiency()
    transposition = table.attrs.get("transposition", [])
    warnings = [warning for method in transposition for warning in method["warnings"]]
    if model.id == ADAPTIVE or not model.coefficients:
        warnings.append(
            f"the model {model.id} is not fitted here, so this is not your module's result: "
            f"give the output of pvtherm fit with {option('rig')}, or coefficients with "
            f"{option('model')} and {option('set')}"
        )
    table = table.drop(columns=[name for name in table.columns if name.startswith("temp_module")])
    table, wind = _with_rig_wind(table, configured, model, wind_height, warnings)
    data = Measurements(table)
    back = configured.predict(data)
    rows = ~np.isnan(back + data.wind if wind else back)
    hours, coverage = _hours_per_year(data, rows, warnings)
    back, poa = back[rows], data.poa[rows]
    irradiation = poa * hours
    if not irradiation.any():
        raise UserError("the irradiance is 0 all year: check its column")
    used = _datasheet(module, configured)
    cell = cell_from_module(back, poa, used["delta_t"])
    t98 = float(np.quantile(back, 0.98, weights=hours, method="inverted_cdf"))
    return Annual(
        t98=t98,
        t98_range=next((text for top, text in _T98_RANGES.items() if t98 <= top), "above 90 C"),
        temp_weighted=float(np.average(back, weights=irradiation)),
        heat_loss_percent=float(-100 * used["gamma"] * np.average(cell - 25, weights=irradiation)),
        poa_kwh_m2=float(irradiation.sum() / 1000),
        model=model.id,
        coefficients=configured.values,
        datasheet=used,
        weather={
            "start": data.index[0].isoformat(),
            "end": data.index[-1].isoformat(),
            "step_seconds": data.typical_step,
            "years": float(data.step[rows].sum() / HOUR_S / hours.sum()),
            "coverage_percent": 100 * coverage,
            "transposition": transposition,
        },
        wind=wind,
        outside_fitted_range=_outside_fit(model, data, rows, hours, warnings),
        warnings=warnings,
    )


def _with_rig_wind(
    table: pd.DataFrame,
    configured: ConfiguredModel,
    model: Model,
    height: float,
    warnings: list[str],
) -> tuple[pd.DataFrame, dict[str, float | None] | None]:
    """Return the table with the wind that the rig's anemometer would measure, and the heights.

    The heights are None if the wind is not used.
    """
    is_unfitted = bool(model.fitted_range) and "wind_speed" not in model.fitted_range
    if configured.spec.dynamic and (is_unfitted or "wind_speed" not in table):
        source = "fit" if is_unfitted else "weather"
        warnings.append(f"the {source} has no wind speed: taking {ASSUMED_WIND:g} m/s all year")
    elif configured.uses_wind and "wind_speed" in table:
        if model.wind_height is None:
            warnings.append(
                f"the wind was not converted from {height:g} m. If the coefficients are for a "
                "lower anemometer, the module is hotter than this: give "
                f"{option('anemometer-height')}, or wind_height in [model]"
            )
        factor = wind_factor(height, model.wind_height)
        wind = {"weather_height": height, "anemometer_height": model.wind_height, "factor": factor}
        return table.assign(wind_speed=table["wind_speed"] * factor), wind
    return table.drop(columns="wind_speed", errors="ignore"), None


def _hours_per_year(data: Measurements, rows: Mask, warnings: list[str]) -> tuple[Floats, float]:
    """Return the hours of an average year that each of `rows` stands for, and the share covered.

    Rows from the same hour of the calendar share that hour. So several years are averaged, and a
    season that comes twice counts only once.
    """
    if data.typical_step > MAX_STEP_S:
        apart = duration(data.typical_step)
        raise UserError(f"the rows are {apart} apart: T98 needs hourly or finer weather")
    hours = data.step[rows] / HOUR_S
    times = pd.to_datetime((data.seconds - data.step / 2)[rows], unit="s")
    is_leap_day = (times.month == 2) & (times.day == 29)
    day = times.day_of_year - 1 - (times.is_leap_year & (times.month > 2))
    hour_of_year = np.asarray(24 * day + times.hour)
    seen = np.bincount(hour_of_year, hours * ~is_leap_day, len(_YEAR_HOURS))
    covered = pd.Series(np.minimum(seen, 1))
    coverage, months = float(covered.mean()), covered.groupby(_YEAR_HOURS.month_name()).mean()
    text = (
        f"the weather has every input for {100 * coverage:.1f} % of a year's hours "
        f"({100 * months.min():.0f} % in {months.idxmin()})"
    )
    if coverage < _MIN_COVERAGE or months.min() < _MIN_MONTH_COVERAGE:
        raise UserError(f"{text}: give a whole year of days and nights, such as a TMY file")
    if coverage < _FULL_COVERAGE:
        warnings.append(f"{text}: the results, and the kWh/m2, are for those hours only")
    return hours / np.maximum(np.where(is_leap_day, seen.mean(), seen[hour_of_year]), 1), coverage


def _datasheet(module: Module, configured: ConfiguredModel) -> dict[str, Any]:
    """Return gamma and delta_t, and the names of those that are only defaults.

    A model of the cell has its own delta_t, which must be used to get its cell temperature back.
    """
    data, given = module.data(), module.model_fields_set
    delta_t = configured.values.get("delta_t", data["delta_t"])
    is_default = {
        "gamma": "gamma" not in given and not module.preset,
        "delta_t": "delta_t" not in given and delta_t == DELTA_T.default,
    }
    defaults = [name for name in is_default if is_default[name]]
    return {"gamma": data["gamma"], "delta_t": delta_t, "defaults": defaults}


def _outside_fit(
    model: Model, data: Measurements, rows: Mask, hours: Floats, warnings: list[str]
) -> dict[str, dict[str, float]]:
    """Return the shares of daylight hours and of irradiation outside each input's fitted range."""
    if not model.fitted_range:
        warnings.append(
            "there is no [model.fitted_range], so it is not known whether this weather lies "
            "outside what the fit saw: pvtherm fit prints that table"
        )
    poa, result = data.poa[rows], {}
    daylight = hours * (poa >= DAYLIGHT)
    for name, (low, high) in model.fitted_range.items():
        if not data.has(name) or not daylight.any():
            continue
        values = data.column(name)[rows]
        below, above = (
            100 * np.average(o, weights=daylight * poa) for o in (values < low, values > high)
        )
        result[str(name)] = {
            "low": low,
            "high": high,
            "daylight_hours_percent": float(
                100 * np.average((values < low) | (values > high), weights=daylight)
            ),
            "irradiation_percent": float(below + above),
        }
        if below + above >= _NOTABLE_PERCENT:
            warnings.append(
                f"{name} lies outside the {low:g} to {high:g} {describe(name).unit} that the fit "
                f"saw: {below:.0f} % of the year's irradiation comes below that range, and "
                f"{above:.0f} % above it"
            )
    return result
