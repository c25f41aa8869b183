"""The coefficients of a module for PVsyst, SAM and pvlib, in each tool's own conventions."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pvrig.thermal import DAYLIGHT
from pvrig.thermal.catalogue import MODELS
from pvrig.thermal.model_spec import EFFICIENCY
from pvtherm import advice
from pvtherm.analysis import incident_list, sensor_uncertainty
from pvtherm.analysis.datasheets import Datasheet, ModuleData
from pvtherm.analysis.fitting import data_warnings, weather_range
from pvtherm.analysis.hourly_fit import FAIMAN, PVSYST, ROSS, SAM, SAPM, Form, Hours
from pvtherm.analysis.measurements import Measurements
from pvtherm.formatting import plural

Json = dict[str, Any]

_ABSORPTANCE = 0.9  # PVsyst's default, which the catalogue's model holds
_FEWEST_DAYS, _ENOUGH_DAYS = 4, 60
_MIN_WIND_SPAN = 2  # m/s, from the 5th to the 95th percentile of the hours
_MIN_PEAK_POA = 700  # W/m2


def coefficients(
    table: pd.DataFrame,
    *,
    module: ModuleData = None,
    wind_height: float | None = None,
    min_poa: float = DAYLIGHT,
    keep_flagged: bool = False,
    uncertainty: Mapping[str, float] | None = None,
) -> Json:
    """Fit the thermal coefficients that PVsyst, SAM and pvlib take.

    Each model is fitted directly, by least squares, to hourly means that have data for at least
    90 % of their time. This is not the procedure of IEC 61853-2 or IEC 61215.

    Parameters
    ----------
    table : pandas.DataFrame
        Measurements, at steps of an hour or less, with a DatetimeIndex that marks the end of each
        interval. The columns are poa_global [W/m2], temp_air [C], temp_module [C] and, if
        measured, wind_speed [m/s].
    module : str or dict, optional
        The module's datasheet: a preset, or the keys of a rig file's [module] table. Its
        efficiency [0 to 1] and delta_t [K] are used. A table from `read_database` has its own.
    wind_height : float, optional
        The anemometer's height [m]. Without it, the wind speed is not converted to each model's
        height. A table from `read_database` has the rig's.
    min_poa : float, default 20
        Hours with less irradiance than this are left out [W/m2].
    keep_flagged : bool, default False
        Whether to keep the readings in which the sensors themselves show a fault.
    uncertainty : dict of str to float, optional
        The sensors' 95 % uncertainties: poa_global and wind_speed [%]; temp_air, temp_module and
        spot [K]. The default is that of the rig's parts, or a usual value.

    Returns
    -------
    dict
        What ``pvtherm coefficients --json`` prints. It has an entry for each function of
        pvlib.temperature: faiman, sapm_module, pvsyst_cell and noct_sam. With no wind speed, the
        wind terms are 0, and ross takes the place of noct_sam. An entry has:

        - parameters: the function's keyword arguments.
        - gives: "module" for the back of the module, or "cell".
        - wind_height: the height [m] of the wind to give it, or None for the wind as measured.
        - half_widths: of the 95 % confidence intervals, from day-to-day variation.
        - sensor_half_widths: the further 95 % uncertainty from the sensors.
        - rmse: of the hourly means, cross-validated by day [K]. It is None with only one day.
        - bias: the mean error, weighted by irradiance [K].

        pvsyst_cell also has without_wind, an entry for Uc alone. Besides the entries, delta_t is
        how much hotter the cells are than the back at 1000 W/m2 [K]. data, sensor_uncertainty,
        warnings and incidents say how the result was made, and what to doubt.

    Raises
    ------
    ValueError
        If there are fewer than 6 complete hours of daylight, or an argument is not valid.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from pvlib import temperature
    >>> from pvtherm.analysis import coefficients
    >>> times = pd.date_range("2025-06-01", periods=7 * 24, freq="h")
    >>> sun = np.maximum(-900 * np.cos(np.pi * times.hour / 12), 0)  # W/m2
    >>> table = pd.DataFrame({"poa_global": sun, "temp_air": 15 + sun / 90}, times)
    >>> table["wind_speed"] = 3 + 2 * np.sin(np.arange(len(times)))
    >>> table["temp_module"] = table.temp_air + table.poa_global / (22 + 5 * table.wind_speed)
    >>> faiman = coefficients(table)["faiman"]["parameters"]
    >>> {name: round(value, 1) for name, value in faiman.items()}
    {'u0': 22.0, 'u1': 5.0}
    >>> print(f"{temperature.faiman(800, 20, 1, **faiman):.1f} C")
    49.6 C
    """
    data = Measurements(table, ["temp_module"], screened=not keep_flagged)
    incidents = incident_list.find(table)
    hours = Hours(data, Datasheet(module, table), wind_height, min_poa)
    return of_hours(hours, data, incidents, min_poa, uncertainty or {})


def of_hours(
    hours: Hours,
    data: Measurements,
    incidents: list[Json],
    min_poa: float,
    uncertainty: Mapping[str, float],
) -> Json:
    """Return what `coefficients` does, from the `hours` of `data` and its incidents."""
    budget = sensor_uncertainty.budget(data, uncertainty)
    datasheet = hours.datasheet.usual
    shifted = list(sensor_uncertainty.shifted_means(hours, budget))

    def entry(form: Form, fixed: Json | None = None, use_wind: bool = True) -> Json:
        return _entry(hours, form, use_wind, shifted, fixed or {})

    efficiency = {"module_efficiency": datasheet["efficiency"]}
    pvsyst = efficiency | {"alpha_absorption": _ABSORPTANCE}
    entries = {"faiman": entry(FAIMAN), "sapm_module": entry(SAPM)}
    entries["pvsyst_cell"] = entry(PVSYST, pvsyst)
    entries["pvsyst_cell"]["without_wind"] = entry(PVSYST, pvsyst, use_wind=False)
    entries |= {"noct_sam": entry(SAM, efficiency)} if hours.has_wind else {"ross": entry(ROSS)}
    rows = data.usable(min_poa, wind=hours.has_wind)
    return entries | {
        "delta_t": datasheet["delta_t"],
        "data": _describe_data(data, hours, rows.left_out),
        "sensor_uncertainty": budget,
        "warnings": [*data_warnings(data), *_shortcomings(data, hours), *_at_bounds(entries)],
        "incidents": incident_list.in_use(incidents, data, rows.mask),
    }


def _entry(
    hours: Hours, form: Form, use_wind: bool, shifted: list[Measurements], fixed: dict[str, float]
) -> Json:
    solver = hours.solve(form, use_wind)
    values, held_out = solver.values(solver.best), solver.cross_validate()
    free = [form.names[name] for name in solver.free]
    from_sensors = sensor_uncertainty.half_widths(hours, form, use_wind, solver.best, shifted)
    is_converted = use_wind and hours.wind_height is not None
    return {
        "parameters": {theirs: values[ours] for ours, theirs in form.names.items()} | fixed,
        "gives": "cell" if MODELS[form.model].cell else "module",
        "wind_height": form.wind_height if is_converted else None,
        "half_widths": dict(zip(free, solver.uncertainty()[1].tolist(), strict=True)),
        "sensor_half_widths": dict(zip(free, from_sensors.tolist(), strict=True)),
        "rmse": None if held_out is None else _rms(held_out - solver.measured),
        "bias": hours.weighted_bias(solver),
        "at_bound": [form.names[name] for name in solver.at_bound()],
    }


def _rms(errors: Any) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def _days(hours: Hours) -> int:
    return len(np.unique(hours.means.day[hours.rows]))


def _describe_data(data: Measurements, hours: Hours, rows_left_out: dict[str, int]) -> Json:
    ranges = weather_range(hours.means, hours.rows)
    return {
        "first": data.index[0].isoformat(),
        "last": data.index[-1].isoformat(),
        "days": _days(hours),
        "hours_used": int(hours.rows.sum()),
        "hours_left_out": hours.left_out,
        "rows_left_out": rows_left_out,
        "range": {k: v for k, v in ranges.items() if hours.has_wind or k != "wind_speed"},
    }


def _shortcomings(data: Measurements, hours: Hours) -> Iterator[str]:
    """Yield what the data lacks, and what had to be assumed."""
    days, means = _days(hours), hours.means
    if days < _ENOUGH_DAYS:
        narrow = ", and the intervals are probably too narrow" * (days < _FEWEST_DAYS)
        yield (
            f"only {plural(days, 'day')}: other seasons may give other coefficients{narrow}. "
            "PVsyst asks for several months"
        )
    if (peak := means.poa[hours.rows].max()) < _MIN_PEAK_POA:
        yield f"the brightest hour has only {peak:.0f} W/m2, so full sun is an extrapolation"
    if hours.has_wind:
        low, high = np.quantile(means.wind[hours.rows], (0.05, 0.95))
        if high - low < _MIN_WIND_SPAN:
            yield (
                f"the range of wind is narrow, mostly {low:.1f} to {high:.1f} m/s: "
                "do not trust the wind terms beyond it"
            )
        if hours.wind_height is None:
            yield (
                "the anemometer's height is not given, so the wind was not converted. SAPM, PVsyst "
                "and SAM take wind at 10 m, and read too cool if it was measured lower: "
                f"give {advice.option('wind-height')}"
            )
    elif not data.rig.has_no_anemometer():
        yield "there is no wind speed, so these coefficients hold only at this site"
    if hours.datasheet.usual["efficiency"] == EFFICIENCY.default:
        yield (
            "the efficiency for PVsyst and SAM is 20 %, which is the default. If your module's "
            f"differs, give it in {advice.option('module')}"
        )


def _at_bounds(entries: Json) -> Iterator[str]:
    for function, entry in entries.items():
        for name in entry["at_bound"]:
            yield f"{name} of {function} stopped at the limit of its range: the data cannot pin it"
