"""Predicts module temperature by running the firmware's formulas over arrays."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pvrig.durations import MINUTE_S
from pvrig.thermal import ADAPTIVE, ASSUMED_WIND
from pvrig.thermal.catalogue import MODELS
from pvrig.thermal.conversions import wind_factor
from pvrig.thermal.heat_balance import decay, ramp_decay
from pvrig.thermal.terms import NAMES, starting_values
from pvtherm.analysis.datasheets import Datasheet, ModuleData
from pvtherm.analysis.learning import FileLearner
from pvtherm.analysis.measurements import Measurements, UsableRows
from pvtherm.analysis.recurrence import Recurrence
from pvtherm.analysis.stepped import STEPPED, Rows
from pvtherm.analysis.validation import with_datetime_index
from pvtherm.files.arrays import Floats, Mask
from pvtherm.rig.model_tables import Model

_BLOCK_ROWS = 8192  # a block fits the processor's cache, and a whole year does not


class ConfiguredModel:
    """A model of the catalogue (`spec`), with its coefficients resolved and checked (`values`)."""

    def __init__(
        self,
        model: str,
        coefficients: Mapping[str, float] | None = None,
        preset: str | None = None,
        datasheet: Datasheet | None = None,
        wind_height: float | None = None,
    ) -> None:
        table = {"id": model, "preset": preset, "wind_height": wind_height}
        settings = Model.checked(table | {"coefficients": dict(coefficients or {})}).settings()
        self.id = model = settings["id"]
        self.spec = MODELS[model]
        self.datasheet = datasheet or Datasheet()
        given = settings["coefficients"]
        self.values = self.spec.resolve(given, self.datasheet.usual)
        self._datasheet_keys = {name: name for name in self.values if name not in given}
        if model == ADAPTIVE:
            self.values = dict(zip(NAMES, starting_values(given), strict=True))
        self.uses_wind = "wind_speed" in self.spec.inputs
        self.wind_height = wind_height
        self.wind_factor = wind_factor(wind_height, self.spec.wind_height)

    def lacks_efficiency(self) -> bool:
        """Whether this is a PVsyst model whose `eta` is only the catalogue's default."""
        return self._datasheet_keys.get("eta") == "eta"

    def take_efficiency(self) -> None:
        """Use the datasheet's efficiency as PVsyst's `eta`, as PVsyst does, unless it was given."""
        if self.lacks_efficiency():
            self._datasheet_keys["eta"] = "efficiency"
            self.values["eta"] = self.datasheet.usual["efficiency"]

    def _by_period(self, data: Measurements, rows: Mask | slice, free: Collection[str]) -> Any:
        """Return the coefficients that follow a datasheet which changes, as arrays for `rows`."""
        changing = self.datasheet.changing(data.seconds)
        return {
            name: changing[key][rows]
            for name, key in self._datasheet_keys.items()
            if key in changing and name not in free
        }

    def bind(
        self, data: Measurements, rows: Mask, free: Collection[str] = ()
    ) -> Callable[[dict[str, float]], Floats]:
        """Return a function from coefficients to the prediction for `rows`, which need inputs.

        `free` names the coefficients that are being fitted.
        """
        spec = self.spec
        if self.id == ADAPTIVE:
            return lambda values: FileLearner(data, starting_values(values)).run().predicted[rows]
        wind = data.wind if self.wind_factor == 1 else data.wind * self.wind_factor
        if spec.stepped:
            return self._bind_stepped(data, wind, rows)
        inputs = {"poa_global": data.poa, "temp_air": data.air, "wind_speed": wind}
        if "poa_change" in spec.inputs:
            inputs |= {"poa_change": data.poa_change, "minutes": data.step / MINUTE_S}
        inputs |= {name: data.column(name) for name in spec.inputs if name not in inputs}
        if not spec.dynamic:
            inputs = {name: data.of_rows(inputs[name], rows) for name in spec.inputs}
            by_period = self._by_period(data, rows, free)
            return lambda values: spec.evaluate(inputs, values | by_period)

        inputs["wind_speed"] = np.nan_to_num(wind, nan=ASSUMED_WIND)
        known = _known_rows(self._sum_of_inputs(data))
        step, wanted = data.step[known], rows[known]
        elapsed = np.diff(data.seconds[known], prepend=-np.inf)
        inputs = {name: values[known] for name, values in inputs.items()}

        def with_thermal_mass(values: dict[str, float]) -> Floats:
            means, last = [], None
            for part in (slice(i, i + _BLOCK_ROWS) for i in range(0, len(step), _BLOCK_ROWS)):
                steady, time_constant = spec.evaluate(
                    {k: v[part] for k, v in inputs.items()}, values
                )
                block, last = _interval_means(
                    steady, time_constant, elapsed[part], step[part], last
                )
                means.append(block[wanted[part]])
            return np.concatenate(means)

        return with_thermal_mass

    def _bind_stepped(
        self, data: Measurements, wind: Floats, rows: Mask
    ) -> Callable[[dict[str, float]], Floats]:
        known = _known_rows(data.poa + data.air + wind)
        given = Rows(*(a[known] for a in (data.seconds, data.step, data.poa, data.air, wind)))
        by_period = self._by_period(data, known, ())

        def run(values: dict[str, float]) -> Floats:
            result = STEPPED[self.id](given, **self.spec.formula_arguments(values))
            back = self.spec.to_module_temperature(result, given.poa, values | by_period)
            return np.asarray(back[rows[known]])

        return run

    def predict(self, data: Measurements, fitted: dict[str, float] | None = None) -> Floats:
        """Return the prediction for every row, or NaN where an input is missing.

        The `fitted` coefficients replace the model's own.
        """
        data.require(*self.spec.required_fields())
        rows = ~np.isnan(self._sum_of_inputs(data))
        result = np.full(len(rows), np.nan)
        if rows.any():
            result[rows] = self.bind(data, rows, fitted or ())(self.values | (fitted or {}))
        return result

    def usable_rows(self, data: Measurements, min_poa: float) -> UsableRows:
        """Return the rows on which to judge this model, and count the other rows by reason."""
        return data.usable(min_poa, self.uses_wind, self.spec.extra_inputs())

    def _sum_of_inputs(self, data: Measurements) -> Floats:
        """Return an array that is NaN where any input that the model needs is missing."""
        return sum(map(data.column, self.spec.required_fields()), data.poa + data.air)


def _known_rows(values: Floats) -> Mask | slice:
    """Select the rows that are not NaN. If that is all of them, a slice avoids copies."""
    known = ~np.isnan(values)
    return slice(None) if known.all() else known


def _interval_means(
    steady: Floats, tau: Floats, elapsed: Floats, step: Floats, last: tuple[float, float] | None
) -> tuple[Floats, tuple[float, float]]:
    """Return each row's mean temperature, as the module relaxes towards `steady`.

    A row's inputs are constant over its step, and change linearly over any gap before it.
    `last` is the steady state and the end temperature of the row before this block. The same pair
    is returned for the next block.
    """
    steady_before, start = last or (steady[0], steady[0])
    gaps = np.flatnonzero(elapsed > step)
    gap_and_tau = (elapsed[gaps] - step[gaps], tau[gaps])
    change = np.where(gaps, steady[gaps - 1], steady_before) - steady[gaps]
    ramp = change * ramp_decay(*gap_and_tau)
    kept = decay(elapsed, tau)
    drive = (1 - kept) * steady
    drive[gaps] += ramp * decay(step[gaps], tau[gaps])
    end = Recurrence(kept).solve(start, drive)
    distance = end[:-1] - steady
    distance[gaps] = distance[gaps] * decay(*gap_and_tau) + ramp
    kept[gaps] = decay(step[gaps], tau[gaps])
    return steady + distance * (1 - kept) * tau / step, (steady[-1], end[-1])


def predict(
    table: pd.DataFrame,
    model: str = ADAPTIVE,
    coefficients: Mapping[str, float] | None = None,
    *,
    preset: str | None = None,
    module: ModuleData = None,
    wind_height: float | None = None,
) -> "pd.Series[float]":
    """Predict the temperature of the back of the module from the weather.

    Parameters
    ----------
    table : pandas.DataFrame
        The weather, with a DatetimeIndex that marks the end of each interval. The columns are
        poa_global [W/m2], temp_air [C] and wind_speed [m/s]. The adaptive and transient models
        assume 1 m/s if there is no wind speed. If the table has temp_module [C], the adaptive model
        learns from it, and predicts each day from the days before.
    model : str, default "adaptive"
        The model's id. The command ``pvtherm models`` lists the ids, coefficients and presets.
    coefficients : dict of str to float, optional
        Values that replace the defaults and the preset's, in the units that ``pvtherm models``
        gives. For the adaptive model they are the starting values.
    preset : str, optional
        A named set of the model's coefficients, such as "open_rack_glass_glass" for king.
    module : str or dict, optional
        The module's datasheet: a preset such as "heliene_215ma", or the keys of a rig file's
        [module] table, such as efficiency [0 to 1], gamma [1/K], noct [C] and delta_t [K].
        The default for a table from `read_database` is the rig's own, period by period.
    wind_height : float, optional
        The anemometer's height [m]. If given, the wind speed is converted to the height that a
        model is defined for, where it has one.

    Returns
    -------
    pandas.Series
        The mean temperature in each interval [C], with the table's index. It is NaN where an input
        is missing. A model of the cell temperature is converted to the back of the module.

    Raises
    ------
    ValueError
        If the model, preset or a coefficient is unknown, or a value is out of bounds. Also if the
        table lacks a column that the model needs, repeats a time, or seems to be in other units.

    See Also
    --------
    fit : Find a model's coefficients from measurements.
    predict_band : The uncertainty of the adaptive model's prediction.

    Examples
    --------
    Faiman's model is temp_air + poa_global / (u0 + u1 * wind_speed):

    >>> import pandas as pd
    >>> from pvtherm.analysis import predict
    >>> times = pd.date_range("2025-06-01 12:00", periods=3, freq="h")
    >>> weather = {"poa_global": [600, 900, None], "temp_air": 20, "wind_speed": 1}
    >>> predict(pd.DataFrame(weather, times), "faiman", {"u0": 25, "u1": 5}).tolist()
    [40.0, 50.0, nan]
    """
    configured = ConfiguredModel(model, coefficients, preset, Datasheet(module, table), wind_height)
    return predict_with_band(table, configured)["temp_predicted"]


def predict_band(
    table: pd.DataFrame, coefficients: Mapping[str, float] | None = None
) -> "pd.Series[float]":
    """Return the half-width of the 90 % band around the adaptive model's prediction.

    About 90 % of daylight measurements should lie within ``predict(table)`` plus or minus this
    value. The band follows the errors of earlier days, and is wider when the module is further
    above the air temperature.

    Parameters
    ----------
    table : pandas.DataFrame
        As for `predict`: poa_global [W/m2], temp_air [C] and, if measured, wind_speed [m/s] and
        temp_module [C]. Without temp_module, the band comes from an assumed error.
    coefficients : dict of str to float, optional
        The adaptive model's starting values. Give the same ones as to `predict`.

    Returns
    -------
    pandas.Series
        The half-width [K], with the table's index. It is NaN where an input is missing.

    Raises
    ------
    ValueError
        If the table or a coefficient is not valid, as for `predict`.

    Examples
    --------
    The band narrows as the model learns. Compare noon on the first and the last day:

    >>> import numpy as np
    >>> import pandas as pd
    >>> from pvtherm.analysis import predict_band
    >>> times = pd.date_range("2025-06-01", periods=7 * 24, freq="h")
    >>> sun = np.maximum(-900 * np.cos(np.pi * times.hour / 12), 0)  # W/m2
    >>> table = pd.DataFrame({"poa_global": sun, "temp_air": 15 + sun / 90}, times)
    >>> table["temp_module"] = table.temp_air + 0.03 * table.poa_global
    >>> band = predict_band(table)
    >>> print(f"{band['2025-06-01 12:00']:.0f} K, then {band['2025-06-07 12:00']:.0f} K")
    5 K, then 1 K
    """
    return predict_with_band(table, ConfiguredModel(ADAPTIVE, coefficients))["temp_predicted_band"]


def predict_with_band(table: pd.DataFrame, model: ConfiguredModel) -> pd.DataFrame:
    """Return temp_predicted and temp_predicted_band. Only the adaptive model has a band."""
    data = Measurements(table := with_datetime_index(table))
    if model.id == ADAPTIVE:
        learnt = FileLearner(data, starting_values(model.values)).run()
        columns = {"temp_predicted": learnt.predicted, "temp_predicted_band": learnt.band}
    else:
        columns = {"temp_predicted": model.predict(data), "temp_predicted_band": np.nan}
    result = pd.DataFrame(columns, data.index)
    return result if table.index.is_monotonic_increasing else result.loc[table.index]
