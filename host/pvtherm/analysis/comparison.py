"""Ranks the models on the same rows, overall and split by day, irradiance and time step."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pvrig.thermal import DAYLIGHT
from pvtherm.analysis import incident_list
from pvtherm.analysis.datasheets import Datasheet, ModuleData
from pvtherm.analysis.fitting import MIN_ROWS, data_warnings
from pvtherm.analysis.measurements import Measurements, require_rows
from pvtherm.analysis.ranking import Ranking
from pvtherm.errors import UserError
from pvtherm.progress import progress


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
    by_step: bool = True,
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
    by_step : bool, default True
        Whether to also judge the models at longer time steps, which takes about as long again.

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
    data = Measurements(table, ["temp_module"], screened=not keep_flagged)
    ranking = Ranking(data, models, Datasheet(module, table), wind_height, min_poa, day_thresholds)
    data, rows = ranking.data, ranking.rows
    if fitted:
        require_rows(rows, ranking.left_out, MIN_ROWS)
        if len(ranking.rows_by_day) < 2:
            raise UserError("fitted models are judged on days left out: give two days or more")
    scores, steps = {}, {}
    for name, model in progress(ranking.models.items(), "models"):
        scores[name] = ranking.score(model, ranking.predict(model, fitted))
        rmse = scores[name].statistics["rmse"]
        steps[name] = ranking.by_step(model, fitted, rmse) if by_step else {}
    order = pd.Index(sorted(scores, key=lambda name: scores[name].statistics["rmse"]), name="model")
    return Comparison(
        ranking=pd.DataFrame([scores[name].statistics for name in order], order),
        by_day_class=pd.DataFrame([scores[name].by_day_class for name in order], order),
        by_irradiance=pd.DataFrame([scores[name].by_irradiance for name in order], order),
        by_step=pd.DataFrame([steps[name] for name in order], order),
        split_rows=ranking.split_rows() | (ranking.step_rows(fitted) if by_step else {}),
        day_thresholds=ranking.day_thresholds,
        fitted=fitted,
        rows_used=int(rows.sum()),
        rows_left_out=ranking.left_out,
        skipped=ranking.skipped,
        warnings=data_warnings(data),
        incidents=incident_list.in_use(incident_list.find(table), data, rows) if fitted else [],
    )
