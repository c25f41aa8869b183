"""Fits one model's coefficients, and cross-validates the fit by day."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pvrig.durations import HOUR_S
from pvrig.thermal import DAYLIGHT
from pvtherm import advice
from pvtherm.analysis import clock_shift, incident_list
from pvtherm.analysis.datasheets import Datasheet, ModuleData
from pvtherm.analysis.lag_curve import lag_curve
from pvtherm.analysis.least_squares import FOLDS, LeastSquares
from pvtherm.analysis.measurements import Measurements, require_rows
from pvtherm.analysis.prediction import ConfiguredModel
from pvtherm.analysis.statistics import statistics
from pvtherm.errors import UserError
from pvtherm.files.arrays import Floats, Mask

MIN_ROWS = 12
# A coefficient is poorly determined if its half-width exceeds these shares of both its value
# and its allowed range.
_MAX_WIDTH_OF_VALUE, _MAX_WIDTH_OF_RANGE = 0.5, 0.05


@dataclass(frozen=True)
class Fit:
    """The result of `fit`: a model's coefficients, their uncertainty, and its errors.

    Attributes
    ----------
    model : str
        The model's id.
    coefficients : dict of str to float
        All the coefficients, fitted and held, ready for `predict`. The command ``pvtherm models``
        gives their units.
    standard_errors : dict of str to float
        The standard error of each fitted coefficient, in the coefficient's unit. It is infinite if
        the data does not determine the coefficient.
    half_widths : dict of str to float
        The half-width of each fitted coefficient's 95 % confidence interval, in the same unit.
    held_out : dict of str to float, or None
        The `statistics` of cross-validation by day, such as rmse [K]. Quote these. It is None if
        there is only one day.
    in_sample : dict of str to float
        The `statistics` of the fitted model, on the rows that it was fitted to.
    as_published : dict of str to float
        The `statistics` before fitting, with the default coefficients and any that were held.
    days : int
        The number of days that have rows in the fit.
    rows_used : int
        The number of rows in the fit.
    rows_left_out : dict of str to int
        The number of other rows, by the reason for leaving them out.
    warnings : list of str
        Reasons to doubt the fit, such as a shifted clock or a poorly determined coefficient.
    wind_height : float or None
        The anemometer's height [m], as given. Give it to `predict` too.
    lag_curve : dict or None
        For Nguyen's models, the coefficient of the change in irradiance against the time step [1]_.
        "y" maps each step [min] to that coefficient [K m2/W]. "r" [K m2/kW] and "tau" [min] are
        the fit y = r / 1000 * exp(-step / tau). It is None for other models, and if the data gives
        fewer than three of the steps from 1 to 10 minutes.
    incidents : list of dict
        Suspected faults whose rows are in the fit, such as shade. No row is left out only for
        disagreeing with a model. Each has `message`, `flags`, `begin`, `end` and `exclude`, the
        period START/END to leave out if the fault is real.
    fitted_range : dict of str to list
        The lowest and the highest poa_global [W/m2], temp_air [C] and wind_speed [m/s] in the fit.

    References
    ----------
    .. [1] D. P. N. Nguyen, K. Neyts and J. Lauwaert, Appl. Sci. 11, 7064 (2021), table 4 and
       figure 1. doi:10.3390/app11157064

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from pvtherm.analysis import fit
    >>> times = pd.date_range("2025-06-01", periods=7 * 24, freq="h")
    >>> sun = np.maximum(-900 * np.cos(np.pi * times.hour / 12), 0)  # W/m2
    >>> table = pd.DataFrame({"poa_global": sun, "temp_air": 15 + sun / 90}, times)
    >>> table["temp_module"] = table.temp_air + 0.03 * table.poa_global
    >>> result = fit(table, "ross")
    >>> result.days, result.rows_used, result.rows_left_out
    (7, 77, {'below 20 W/m2': 91})
    >>> print(f"{result.as_published['rmse']:.1f} K before, {result.held_out['rmse']:.1f} K after")
    3.3 K before, 0.0 K after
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
    incidents: list[dict[str, Any]] = field(default_factory=list)
    fitted_range: dict[str, list[float]] = field(default_factory=dict)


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
    """Fit a model's coefficients to measurements, by bounded least squares.

    The error is estimated by 7-fold cross-validation by day. Residuals are autocorrelated, so the
    confidence intervals come from a jackknife over blocks of days.

    Parameters
    ----------
    table : pandas.DataFrame
        Measurements, with a DatetimeIndex that marks the end of each interval. The columns are
        poa_global [W/m2], temp_air [C], temp_module [C] and, if measured, wind_speed [m/s].
    model : str, default "transient"
        The id of any model that ``pvtherm models`` lists, except "adaptive", which fits itself.
    coefficients : dict of str to float, optional
        Coefficients to hold at these values, in the units that ``pvtherm models`` gives.
    module : str or dict, optional
        The module's datasheet: a preset such as "heliene_215ma", or the keys of a rig file's
        [module] table, such as efficiency [0 to 1], gamma [1/K], noct [C] and delta_t [K].
        PVsyst's model takes its eta from the efficiency.
    wind_height : float, optional
        The anemometer's height [m]. If given, the wind speed is converted to the height that a
        model is defined for, where it has one.
    min_poa : float, default 20
        Rows with less irradiance than this are left out [W/m2].
    keep_flagged : bool, default False
        Whether to keep the readings in which the sensors themselves show a fault.

    Returns
    -------
    Fit
        The coefficients, with their uncertainty and the model's errors. Read its `warnings`.

    Raises
    ------
    ValueError
        If fewer than 12 rows are usable, a column that the model needs is missing, or there is no
        coefficient to fit. Also if the table or another argument is not valid, as for `predict`.

    Examples
    --------
    Make a week of data from Faiman's model, and recover its coefficients:

    >>> import numpy as np
    >>> import pandas as pd
    >>> from pvtherm.analysis import fit
    >>> times = pd.date_range("2025-06-01", periods=7 * 24, freq="h")
    >>> sun = np.maximum(-900 * np.cos(np.pi * times.hour / 12), 0)  # W/m2
    >>> table = pd.DataFrame({"poa_global": sun, "temp_air": 15 + sun / 90}, times)
    >>> table["wind_speed"] = 3 + 2 * np.sin(np.arange(len(times)))
    >>> table["temp_module"] = table.temp_air + table.poa_global / (22 + 5 * table.wind_speed)
    >>> result = fit(table, "faiman")
    >>> {name: round(value, 1) for name, value in result.coefficients.items()}
    {'u0': 22.0, 'u1': 5.0}
    """
    configured = to_fit(model, coefficients, Datasheet(module, table), wind_height)
    data = Measurements(
        table, ["temp_module", *configured.spec.required_fields()], screened=not keep_flagged
    )
    incidents = incident_list.find(table)
    return fit_model(configured, data, coefficients or (), min_poa, incidents)[0]


def to_fit(
    model: str, held: Mapping[str, float] | None, datasheet: Datasheet, wind_height: float | None
) -> ConfiguredModel:
    """Return a model that is ready to be fitted. Raises UserError if it cannot be."""
    configured = ConfiguredModel(model, held, None, datasheet, wind_height)
    if not configured.spec.fitted:
        raise UserError(
            f"{model} fits itself. To seed it, fit transient and give it those coefficients"
        )
    if datasheet.is_known:
        configured.take_efficiency()
    return configured


def _advice(model: ConfiguredModel, data: Measurements) -> Iterator[str]:
    """Yield warnings for a user who may carry this fit's coefficients to another tool."""
    if model.lacks_efficiency():
        yield (
            "eta is held at 0.1, but PVsyst uses the module's real efficiency: "
            f"give {advice.option('module')}"
        )
    is_steady = not (model.spec.dynamic or model.spec.stepped or "poa_change" in model.spec.inputs)
    if is_steady and data.typical_step <= HOUR_S / 2:
        yield (
            f"{model.id} is a steady model, and the module lags the sun in rows this short, which "
            "biases the fit. For PVsyst, SAM or pvlib, take the hourly fit of "
            + advice.either("pvtherm coefficients", "coefficients()")
        )


def data_warnings(data: Measurements) -> list[str]:
    """Return the warnings that concern the data itself, whichever model is used."""
    return [*clock_shift.warnings(data), *data.sensor_warnings()]


def fit_model(
    model: ConfiguredModel,
    data: Measurements,
    hold: Collection[str],
    min_poa: float,
    incidents: list[dict[str, Any]],
) -> tuple[Fit, Floats | None]:
    """Fit the coefficients that are not in `hold`. `incidents` are those of the whole table.

    Also return the cross-validated prediction for the model's usable rows, if there is one.
    """
    rows, left_out = model.usable_rows(data, min_poa)
    require_rows(rows, left_out, MIN_ROWS)
    solver = LeastSquares(model, data, rows, hold)
    if not solver.free:
        raise UserError(f"every coefficient is held: leave one out of {advice.option('set')}")
    names = solver.free
    errors, widths = (dict(zip(names, a.tolist(), strict=True)) for a in solver.uncertainty())
    values = solver.values(solver.best)
    held_out = solver.cross_validate()

    warnings = data_warnings(data)
    for name, low, high in zip(names, solver.low, solver.high, strict=True):
        value, span = values[name], high - low
        max_width = max(_MAX_WIDTH_OF_VALUE * abs(value), _MAX_WIDTH_OF_RANGE * span)
        if np.isinf(widths[name]) or widths[name] > max_width:
            option = advice.either("--set", f"coefficients={{{name!r}: VALUE}}")
            warnings.append(f"the data cannot pin {name}: hold it with {option}, or add more days")
        elif name in solver.at_bound():
            warnings.append(f"{name} stopped at a bound ({low:g} to {high:g}), so it is not pinned")
    if model.uses_wind and not data.has_wind and not data.rig.has_no_anemometer():
        warnings.append("there is no wind speed: it is taken as 1 m/s, and u1 is held")
    if solver.days < FOLDS:
        warnings.append(f"only {solver.days} day(s): other weather may give other coefficients")

    result = Fit(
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
        warnings=[*warnings, *_advice(model, data)],
        wind_height=model.wind_height,
        lag_curve=lag_curve(model, values, data, min_poa) if "tau" in values else None,
        incidents=incident_list.in_use(incidents, data, rows),
        fitted_range=weather_range(data, rows),
    )
    return result, held_out


def weather_range(data: Measurements, rows: Mask) -> dict[str, list[float]]:
    """Return the lowest and highest value of each weather input in those rows."""
    columns = {"poa_global": data.poa, "temp_air": data.air, "wind_speed": data.wind}
    return {
        name: [round(float(limit(values[rows])), 2) for limit in (np.min, np.max)]
        for name, values in columns.items()
        if not np.isnan(values[rows]).any()
    }
