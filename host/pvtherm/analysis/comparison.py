"""Ranks the models on the same rows, overall and split by day, irradiance and time step."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pvrig.thermal import DAYLIGHT
from pvrig.thermal.catalogue import MODELS
from pvtherm.analysis import incident_list
from pvtherm.analysis.bins import IRRADIANCE_EDGES, bin_values
from pvtherm.analysis.datasheets import Datasheet, ModuleData
from pvtherm.analysis.fitting import MIN_ROWS, data_warnings
from pvtherm.analysis.least_squares import LeastSquares
from pvtherm.analysis.measurements import Measurements, require_rows
from pvtherm.analysis.prediction import ConfiguredModel
from pvtherm.analysis.statistics import Metrics
from pvtherm.errors import UserError
from pvtherm.files.arrays import Floats, Mask
from pvtherm.progress import progress

DEFAULT_MODELS = [model for model in MODELS if model != "fuentes"]  # fuentes is slow
_STEP_MINUTES = (1, 5, 10, 15)
_DAY_CLASSES = ("HH", "HL", "LH", "LL")
_J_PER_KWH = 3.6e6


@dataclass(frozen=True)
class Comparison:
    """The result of `compare`: the models' errors, overall and split in three ways.

    Each table has a row for each model, best first. A split has only the columns that have data.

    Attributes
    ----------
    ranking : pandas.DataFrame
        The `statistics` of each model, sorted by rmse [K].
    by_day_class : pandas.DataFrame
        RMSE [K] by Diouf's classes of day [1]_: HH, HL, LH and LL. The first letter is for High or
        Low irradiation, and the second for High or Low air temperature.
    by_irradiance : pandas.DataFrame
        RMSE [K] by band of irradiance [W/m2], in columns such as "200-400".
    by_step : pandas.DataFrame
        RMSE [K] with the data averaged over 1, 5, 10 and 15 minutes, in columns such as "5 min".
    split_rows : dict of str to int
        The number of rows behind each column of the three splits.
    day_thresholds : (float, float)
        The daily irradiation [kWh/m2] and the mean daylight air temperature [C] from which a day
        counts as High.
    fitted : bool
        Whether the models were fitted and cross-validated.
    rows_used : int
        The number of rows on which every model was judged.
    rows_left_out : dict of str to int
        The number of other rows, by the reason for leaving them out.
    skipped : dict of str to str
        The models that were left out, each with the reason.
    warnings : list of str
        Reasons to doubt the data, such as a shifted clock.
    incidents : list of dict
        With `fitted`, the suspected faults whose rows are in the fits, as in `Fit`.

    References
    ----------
    .. [1] M. C. Diouf et al., "Modeling of the Photovoltaic Module Operating Temperature for
       Various Weather Conditions in the Tropical Region" (2022), table 2.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from pvtherm.analysis import compare
    >>> times = pd.date_range("2025-06-01", periods=7 * 24, freq="h")
    >>> sun = np.maximum(-900 * np.cos(np.pi * times.hour / 12), 0)  # W/m2
    >>> table = pd.DataFrame({"poa_global": sun, "temp_air": 15 + sun / 90}, times)
    >>> table["temp_module"] = table.temp_air + 0.03 * table.poa_global
    >>> result = compare(table, ["ross", "faiman"])
    >>> result.skipped
    {'faiman': 'no wind speed'}
    >>> result.by_irradiance.loc["ross"].round(1).to_dict()
    {'200-400': 1.2, '400-600': 2.3, '600-800': 3.6, '800-1000': 4.4}
    """

    ranking: pd.DataFrame
    by_day_class: pd.DataFrame
    by_irradiance: pd.DataFrame
    by_step: pd.DataFrame
    split_rows: dict[str, int]
    day_thresholds: tuple[float, float]
    fitted: bool
    rows_used: int
    rows_left_out: dict[str, int]
    skipped: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    incidents: list[dict[str, Any]] = field(default_factory=list)


def compare(
    table: pd.DataFrame,
    models: Sequence[str] | None = None,
    *,
    fitted: bool = False,
    module: ModuleData = None,
    wind_height: float | None = None,
    min_poa: float = DAYLIGHT,
    day_thresholds: tuple[float, float] | None = None,
    keep_flagged: bool = False,
) -> Comparison:
    """Rank module temperature models by their RMSE on the same measurements.

    Parameters
    ----------
    table : pandas.DataFrame
        Measurements, with a DatetimeIndex that marks the end of each interval. The columns are
        poa_global [W/m2], temp_air [C], temp_module [C] and, if measured, wind_speed [m/s].
    models : sequence of str, optional
        The models' ids. The default is every model except fuentes, which is slow. Models that need
        a wind speed are skipped if most rows have none.
    fitted : bool, default False
        If true, fit each model and judge it by cross-validation by day. Otherwise use the default
        coefficients. In both cases the adaptive model learns from earlier days only.
    module : str or dict, optional
        The module's datasheet: a preset such as "heliene_215ma", or the keys of a rig file's
        [module] table, such as efficiency [0 to 1], gamma [1/K], noct [C] and delta_t [K].
        The default for a table from `read_database` is the rig's own, period by period.
    wind_height : float, optional
        The anemometer's height [m]. If given, the wind speed is converted to the height that a
        model is defined for, where it has one.
    min_poa : float, default 20
        Rows with less irradiance than this are left out [W/m2].
    day_thresholds : (float, float), optional
        The daily irradiation [kWh/m2] and the mean daylight air temperature [C] from which a day
        counts as High. The default is the median of each.
    keep_flagged : bool, default False
        Whether to keep the readings in which the sensors themselves show a fault.

    Returns
    -------
    Comparison
        The ranking, and the RMSE [K] by class of day, by irradiance and by time step.

    Raises
    ------
    ValueError
        If no row is usable or no model can run, or if `fitted` has fewer than 2 days or 12 rows.
        Also if the table or another argument is not valid, as for `predict`.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from pvtherm.analysis import compare
    >>> times = pd.date_range("2025-06-01", periods=7 * 24, freq="h")
    >>> sun = np.maximum(-900 * np.cos(np.pi * times.hour / 12), 0)  # W/m2
    >>> table = pd.DataFrame({"poa_global": sun, "temp_air": 15 + sun / 90}, times)
    >>> table["wind_speed"] = 3 + 2 * np.sin(np.arange(len(times)))
    >>> table["temp_module"] = table.temp_air + table.poa_global / (22 + 5 * table.wind_speed)
    >>> compare(table, ["ross", "king", "faiman"]).ranking["rmse"].round(1).to_dict()
    {'king': 4.1, 'faiman': 4.7, 'ross': 5.9}

    The data was made with Faiman's model, which ranks first when the models are fitted:

    >>> compare(table, ["ross", "king", "faiman"], fitted=True).ranking.index[0]
    'faiman'
    """
    datasheet = Datasheet(module, table)
    candidates = [
        ConfiguredModel(name, datasheet=datasheet, wind_height=wind_height)
        for name in models or DEFAULT_MODELS
    ]
    data = Measurements(table, ["temp_module"], screened=not keep_flagged)
    had_wind = data.has_wind
    data = data.without_sparse_wind(min_poa)
    reason = "most rows have no wind speed" if had_wind else "no wind speed"
    skipped = {m.id: reason for m in candidates if m.spec.needs_wind() and not data.has_wind}
    skipped |= {
        m.id: f"no {n}" for m in candidates for n in m.spec.extra_inputs() if not data.has(n)
    }
    candidates = [model for model in candidates if model.id not in skipped]
    if not candidates:
        raise UserError(f"{next(iter(skipped.values()))}, which these models need")
    wind = any(model.uses_wind for model in candidates)
    extra = sorted({name for model in candidates for name in model.spec.extra_inputs()})
    rows, left_out = data.usable(min_poa, wind, extra)
    require_rows(rows, left_out, MIN_ROWS if fitted else 1)
    if fitted and _count_days(data, rows) < 2:
        raise UserError("fitted models are judged on days left out: give two days or more")

    classes, thresholds = _day_classes(data, rows, day_thresholds)
    bands = _Split(*bin_values(data.poa[rows], min_poa, IRRADIANCE_EDGES))
    steps, min_days = {}, 2 if fitted else 1
    for minutes in _STEP_MINUTES:
        if means := data.averaged(minutes):
            usable = means.usable(min_poa, wind, extra).mask
            if _count_days(means, usable) >= min_days:
                steps[f"{minutes} min"] = (means, usable)

    measured = data.measured[rows]
    metrics = Metrics(measured)
    ranking, by_class, by_band, by_step = {}, {}, {}, {}
    for model in progress(candidates, "models"):
        predicted = _predict_rows(model, data, rows, fitted)
        ranking[model.id] = metrics.score(predicted, len(model.spec.fitted))
        squares = np.square(predicted - measured)
        by_class[model.id], by_band[model.id] = classes.rmse(squares), bands.rmse(squares)
        by_step[model.id] = {
            name: _root_mean(
                squares if means is data
                else np.square(_predict_rows(model, means, usable, fitted) - means.measured[usable])
            )
            for name, (means, usable) in steps.items()
        }  # fmt: skip

    order = sorted(ranking, key=lambda name: ranking[name]["rmse"])
    overall, class_table, band_table, step_table = (
        pd.DataFrame([results[name] for name in order], pd.Index(order, name="model"))
        for results in (ranking, by_class, by_band, by_step)
    )
    counts = classes.counts | bands.counts | {name: int(u.sum()) for name, (_, u) in steps.items()}
    return Comparison(
        ranking=overall,
        by_day_class=class_table,
        by_irradiance=band_table,
        by_step=step_table,
        split_rows=counts,
        day_thresholds=thresholds,
        fitted=fitted,
        rows_used=int(rows.sum()),
        rows_left_out=left_out,
        skipped=skipped,
        warnings=data_warnings(data),
        incidents=incident_list.in_use(incident_list.find(table)[0], data, rows) if fitted else [],
    )


class _Split:
    """A division of the rows into groups. `group` has each row's index into `names`."""

    def __init__(self, names: Sequence[str], group: NDArray[np.intp]) -> None:
        self._names, self._group = names, group
        self.counts = {n: int(c) for n, c in zip(names, np.bincount(group), strict=False) if c}

    def rmse(self, squares: Floats) -> dict[str, float]:
        """Return the RMSE of each group that has rows, from the rows' squared errors."""
        sums = dict(zip(self._names, np.bincount(self._group, squares), strict=False))
        return {name: float(np.sqrt(sums[name] / count)) for name, count in self.counts.items()}


def _predict_rows(model: ConfiguredModel, data: Measurements, rows: Mask, fitted: bool) -> Floats:
    """Predict `rows`: by cross-validation if `fitted`, and otherwise with the defaults."""
    held_out = (
        LeastSquares(model, data, rows).cross_validate() if fitted and model.spec.fitted else None
    )
    return model.bind(data, rows)(model.values) if held_out is None else held_out


def _count_days(data: Measurements, rows: Mask) -> int:
    return int(np.count_nonzero(np.bincount(data.day[rows])))


def _root_mean(squares: Floats) -> float:
    return float(np.sqrt(squares.mean()))


def _day_classes(
    data: Measurements, rows: Mask, thresholds: tuple[float, float] | None
) -> tuple[_Split, tuple[float, float]]:
    """Split the rows by Diouf's day classes, and return the thresholds too.

    The first letter is for High or Low irradiation, and the second for daylight air temperature.
    """
    day = data.day[rows]
    count = np.bincount(day)
    joules = np.bincount(data.day, np.nan_to_num(data.poa) * data.step)
    irradiation = joules[: len(count)] / _J_PER_KWH
    air = np.bincount(day, data.air[rows]) / np.maximum(count, 1)
    sunny, warm = thresholds or (np.median(irradiation[count > 0]), np.median(air[count > 0]))
    group = (2 * (irradiation < sunny) + (air < warm))[day]
    return _Split(_DAY_CLASSES, group), (float(sunny), float(warm))
