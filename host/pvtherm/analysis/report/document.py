"""The public `report` function, kept apart from the slow imports that it needs."""

from collections.abc import Mapping, Sequence
from os import PathLike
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
    coefficients: Mapping[str, float] | None = None,
    bundle: str | PathLike[str] | None = None,
) -> str:
    """Return a report on the measurements, as one HTML page with no scripts.

    It has a summary, the result of `coefficients`, the operating temperatures, a ranking of the
    models, one model in detail, the methods and the data's provenance.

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
        It has no effect: the ranking has every model both as published and as fitted.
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
    coefficients : dict of str to float, optional
        Coefficients of `model` to hold at these values, as for `fit`.
    bundle : str or path-like, optional
        A folder in which to also write each figure as SVG and PDF, each table as CSV and LaTeX,
        and methods.md, references.bib and results.json.

    Returns
    -------
    str
        The HTML. Save it as UTF-8.

    Raises
    ------
    ValueError
        If `fit` or `compare` refuses the table or an argument, or if the bundle would replace a
        file that is not from a bundle.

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
    from pvtherm.analysis.report import bundle as bundles  # matplotlib is slow to import
    from pvtherm.analysis.report.page import Report
    from pvtherm.analysis.report.study import Options, Study

    table = with_datetime_index(table)
    if history:
        table = table.copy(deep=False)
        rig_history.attach(table, RigHistory(table).device, list(map(dict, history)), {})
    given: dict[str, Any] = {"model": model, "coefficients": coefficients, "module": module}
    given |= {"wind_height": wind_height, "min_poa": min_poa, "keep_flagged": keep_flagged}
    given |= {"day_thresholds": day_thresholds}
    shown = ", ".join(f"{name}={value!r}" for name, value in given.items() if value is not None)
    options = Options(f"pvtherm.analysis.report(table, {shown})", title, **given)
    made = Report(Study(table, others or {}, options))
    if bundle is not None:
        bundles.write(made, bundle)
    return made.html()
