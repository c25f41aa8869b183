"""Fits one model's coefficients, and cross-validates the fit by day."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pvrig.thermal import DAYLIGHT
from pvtherm import advice
from pvtherm.analysis import clock_shift
from pvtherm.analysis.lag_curve import lag_curve
from pvtherm.analysis.least_squares import FOLDS, LeastSquares
from pvtherm.analysis.measurements import Measurements, require_rows
from pvtherm.analysis.prediction import ConfiguredModel, ModuleData
from pvtherm.analysis.statistics import statistics
from pvtherm.errors import UserError

MIN_ROWS = 12
# A coefficient is poorly determined if its half-width exceeds these shares of both its value
# and its allowed range.
_MAX_WIDTH_OF_VALUE, _MAX_WIDTH_OF_RANGE = 0.5, 0.05
_AT_BOUND = 1e-3  # the distance from a bound, as a share of the allowed range


@dataclass(frozen=True)
class Fit:
    """`coefficients` has them all, and goes straight into `predict`.

    `standard_errors` and `half_widths` (of 95 % intervals) have the fitted ones. `held_out`,
    `in_sample` and `as_published` are statistics; `held_out` is the one to quote.
    """

    model: str
    coefficients: dict[str, float]
    standard_errors: dict[str, float]
    half_widths: dict[str, float]
    held_out: dict[str, float] | None
    in_sample: dict[str, float]
    as_published: dict[str, float]
    days: int
    rows_used: int
    rows_left_out: dict[str, int]
    warnings: list[str]
    wind_height: float | None
    lag_curve: dict[str, object] | None


def fit(
    table: pd.DataFrame,
    model: str = "transient",
    coefficients: Mapping[str, float] | None = None,
    *,
    module: ModuleData = None,
    wind_height: float | None = None,
    min_poa: float = DAYLIGHT,
    keep_flagged: bool = False,
) -> Fit:
    """Fit `model` to the rows from `min_poa` W/m2 up, holding any `coefficients` given.

    Rows with a dead, stuck or spiking sensor are left out, unless `keep_flagged`.
    """
    configured = ConfiguredModel(model, coefficients, None, module, wind_height)
    if not configured.spec.fitted:
        raise UserError(
            f"{model} fits itself. To seed it, fit transient and give it those coefficients"
        )
    data = Measurements(
        table, ["temp_module", *configured.spec.required_fields()], screened=not keep_flagged
    )
    return fit_model(configured, data, coefficients or (), min_poa, data_warnings(data))


def data_warnings(data: Measurements) -> list[str]:
    """Return the warnings that concern the data itself, whichever model is used."""
    return [*clock_shift.warnings(data), *data.sensor_warnings()]


def fit_model(
    model: ConfiguredModel,
    data: Measurements,
    hold: Collection[str],
    min_poa: float,
    warnings: list[str],
) -> Fit:
    """Fit the coefficients that are not in `hold`. The result's warnings start with `warnings`."""
    rows, left_out = model.usable_rows(data, min_poa)
    require_rows(rows, left_out, MIN_ROWS)
    solver = LeastSquares(model, data, rows, hold)
    if not solver.free:
        raise UserError(f"every coefficient is held: leave one out of {advice.option('set')}")
    names = solver.free
    errors, widths = (dict(zip(names, a.tolist(), strict=True)) for a in solver.uncertainty())
    values = solver.values(solver.best)
    held_out = solver.cross_validate()

    warnings = list(warnings)
    for name, low, high in zip(names, solver.low, solver.high, strict=True):
        value, span = values[name], high - low
        max_width = max(_MAX_WIDTH_OF_VALUE * abs(value), _MAX_WIDTH_OF_RANGE * span)
        if np.isinf(widths[name]) or widths[name] > max_width:
            option = advice.either("--set", f"coefficients={{{name!r}: VALUE}}")
            warnings.append(f"the data cannot pin {name}: hold it with {option}, or add more days")
        elif min(value - low, high - value) < _AT_BOUND * span:
            warnings.append(f"{name} stopped at a bound ({low:g} to {high:g}), so it is not pinned")
    if model.uses_wind and not data.has_wind:
        warnings.append("there is no wind speed: it is taken as 1 m/s, and u1 is held")
    if solver.days < FOLDS:
        warnings.append(f"only {solver.days} day(s): other weather may give other coefficients")

    return Fit(
        model=model.id,
        coefficients=values,
        standard_errors=errors,
        half_widths=widths,
        held_out=None if held_out is None else statistics(held_out, solver.measured, len(names)),
        in_sample=statistics(solver.predict(solver.best), solver.measured, len(names)),
        as_published=statistics(model.predict(data)[rows], solver.measured, len(names)),
        days=solver.days,
        rows_used=int(rows.sum()),
        rows_left_out=left_out,
        warnings=warnings,
        wind_height=model.wind_height,
        lag_curve=lag_curve(model, values, data, min_poa) if "tau" in values else None,
    )
