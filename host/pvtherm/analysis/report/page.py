"""Runs the analyses and fills in the report's template."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from pvrig import VERSION
from pvrig.thermal.catalogue import MODELS
from pvrig.thermal.conversions import cell_from_module
from pvtherm.analysis.comparison import compare
from pvtherm.analysis.diode import DATASHEET, STC_POA, STC_TEMP, SingleDiode
from pvtherm.analysis.fitting import fit
from pvtherm.analysis.least_squares import LeastSquares
from pvtherm.analysis.measurements import Measurements, describe_rows
from pvtherm.analysis.module_comparison import FurtherModule
from pvtherm.analysis.prediction import ConfiguredModel, module_data
from pvtherm.analysis.report import charts, fault_section, findings, rig_sections
from pvtherm.errors import UserError
from pvtherm.files.arrays import Mask
from pvtherm.formatting import utc

log = logging.getLogger(__name__)


def render(
    table: pd.DataFrame,
    model: str,
    title: str,
    options: dict[str, Any],
    fitted: bool,
    day_thresholds: tuple[float, float] | None,
    history: Sequence[Mapping[str, Any]],
    others: Mapping[str, FurtherModule],
) -> str:
    """Return the report's HTML. `options` are the keywords that `fit` and `compare` share."""
    result = fit(table, model, **options)
    comparison = compare(table, fitted=fitted, day_thresholds=day_thresholds, **options)
    for warning in comparison.warnings:
        log.warning("%s", warning)
    data = Measurements(table, screened=not options["keep_flagged"])
    module = module_data(options["module"])
    configured = ConfiguredModel(model, result.coefficients, wind_height=options["wind_height"])
    used = configured.usable_rows(data, options["min_poa"]).mask
    predicted = configured.predict(data)
    massless = LeastSquares(ConfiguredModel("diouf_1"), data, used)
    electrical, diode_note = _electrical(data, used, module)
    rig_variables, figures = rig_sections.sections(data, others, options)
    figures |= {
        "coverage": [charts.hours_per_day(data, used)],
        "ranking": [
            charts.rmse_against_mae(comparison.ranking),
            charts.rmse_bars("By irradiance band", "W/m²", comparison.by_irradiance),
            charts.rmse_bars("By time step", "Means over", comparison.by_step),
            charts.rmse_bars(
                "By day class", "Irradiation, air temperature", comparison.by_day_class
            ),
        ],
        "model": [
            *charts.residuals(
                predicted[used],
                data.measured[used],
                data.poa_change[used],
                massless.predict(massless.best),
            ),
            *(
                charts.one_day(name, data, predicted, day)
                for name, day in findings.contrasting_days(data).items()
            ),
        ],
        "electrical": electrical,
    }
    datasheets = {str(entry["settings"].get("module")) for entry in history if "settings" in entry}
    environment = Environment(
        loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined
    )
    environment.filters["utc"] = utc
    environment.filters["n"] = lambda v, digits=2: f"{v:,.{digits}f}" if np.isfinite(v) else "–"
    return environment.get_template("report.html").render(
        title=title,
        history=history,
        module_changed=len(datasheets) > 1,
        version=VERSION,
        plotly=get_plotlyjs(),
        figures=figures,
        keep_flagged=options["keep_flagged"],
        coverage=findings.coverage(data),
        comparison=comparison,
        rows=describe_rows(comparison.rows_used, comparison.rows_left_out),
        fit=result,
        units={c.name: c.unit for c in MODELS[model].coefficients},
        has_wind=data.has_wind,
        faiman=findings.faiman(data, options["wind_height"], options["min_poa"]),
        heat=findings.heat(data, module),
        percentile=findings.percentile_98(data),
        module=module,
        module_given=bool(options["module"]),
        diode_note=diode_note,
        **rig_variables,
        **fault_section.section(table, others),
    )


def _electrical(
    data: Measurements, used: Mask, module: dict[str, float]
) -> tuple[list[charts.Figure], str]:
    """Return the efficiency and I-V charts, and a note on the I-V curves."""
    figures = [charts.efficiency(data, used, module)]
    known = all(key in module for key in DATASHEET)
    try:
        diode = SingleDiode.from_datasheet(module if known else "us_64")
    except UserError as error:
        return figures, f"There is no I-V curve: {error}."
    poa = data.poa[used]
    cell = cell_from_module(data.measured[used], poa, module["delta_t"])
    hottest = cell.argmax()
    conditions = [
        (STC_POA, STC_TEMP),
        (poa[hottest], cell[hottest]),
        (np.median(poa), np.median(cell)),
    ]
    figures.append(charts.iv_curves(diode, conditions))
    note = "The I-V curves are at the rating, at this data's hottest row and at its median."
    if not known:
        figures[-1]["title"] += " of an example module, the US-64"
        note += " No datasheet was given, so they are the US-64's and not this module's."
    return figures, note
