"""The public `report` function, kept apart from the slow imports that it needs."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from pvrig.thermal import DAYLIGHT
from pvtherm.analysis import rig_history
from pvtherm.analysis.datasheets import ModuleData
from pvtherm.analysis.module_comparison import FurtherModule
from pvtherm.analysis.rig_history import RigHistory
from pvtherm.analysis.validation import with_datetime_index


def report(
    table: pd.DataFrame,
    model: str = "transient",
    *,
    title: str = "Module temperature",
    fitted: bool = False,
    module: ModuleData = None,
    wind_height: float | None = None,
    min_poa: float = DAYLIGHT,
    day_thresholds: tuple[float, float] | None = None,
    history: Sequence[Mapping[str, Any]] = (),
    keep_flagged: bool = False,
    others: Mapping[str, FurtherModule] | None = None,
) -> str:
    """Return a report on the measurements, as one HTML page that needs no network.

    It covers the data's gaps and faults, the ranking of the models, a fit of one model with its
    residuals, the result of `coefficients`, the operating temperature,
    and the energy lost to heat.

    Parameters
    ----------
    table : pandas.DataFrame
        Measurements, with a DatetimeIndex that marks the end of each interval. The columns are
        poa_global [W/m2], temp_air [C], temp_module [C] and, if measured, wind_speed [m/s].
        With power_measured [W], the report also analyses the module's power.
    model : str, default "transient"
        The model to fit and examine in detail, as for `fit`.
    title : str, default "Module temperature"
        The page's heading.
    fitted : bool, default False
        Whether the ranking is of fitted models, as for `compare`.
    module : str or dict, optional
        The module's datasheet: a preset such as "heliene_215ma", or the keys of a rig file's
        [module] table, such as efficiency [0 to 1], gamma [1/K], noct [C] and delta_t [K].
        The default for a table from `read_database` is the rig's own, period by period.
    wind_height : float, optional
        The anemometer's height [m]. If given, the wind speed is converted to the height that a
        model is defined for, where it has one. A table from `read_database` has the rig's.
    min_poa : float, default 20
        Rows with less irradiance than this are left out [W/m2].
    day_thresholds : (float, float), optional
        The daily irradiation [kWh/m2] and the mean daylight air temperature [C] from which a day
        counts as High. The default is the median of each.
    history : sequence of dict, optional
        The rig's notes and changes of settings, as ``pvtherm history --json`` prints them. A table
        from `read_database` has its own.
    keep_flagged : bool, default False
        Whether to keep the readings in which the sensors themselves show a fault.
    others : dict of str to FurtherModule, optional
        Further modules by name. Each is compared with the module of `table`.

    Returns
    -------
    str
        The HTML. Save it as UTF-8. It has several MB, because it includes the charting library.

    Raises
    ------
    ValueError
        If `fit` or `compare` refuses the table or an argument.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from pvtherm.analysis import report
    >>> times = pd.date_range("2025-06-01", periods=3 * 24, freq="h")
    >>> sun = np.maximum(-900 * np.cos(np.pi * times.hour / 12), 0)  # W/m2
    >>> table = pd.DataFrame({"poa_global": sun, "temp_air": 15 + sun / 90}, times)
    >>> table["temp_module"] = table.temp_air + 0.03 * table.poa_global
    >>> html = report(table, "ross", title="Roof, June 2025", module="heliene_215ma")
    >>> "<h1>Roof, June 2025</h1>" in html
    True
    """
    from pvtherm.analysis.report.page import render  # plotly is slow to import

    table = with_datetime_index(table)
    if history:
        table = table.copy(deep=False)
        rig_history.attach(table, RigHistory(table).device, list(map(dict, history)), {})
    options = {"module": module, "min_poa": min_poa, "keep_flagged": keep_flagged}
    options["wind_height"] = wind_height or RigHistory(table).wind_height()
    return render(table, model, title, options, fitted, day_thresholds, others or {})
