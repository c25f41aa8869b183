"""Runs the analyses and fills in the report's template."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from pvrig import VERSION
from pvrig.thermal.conversions import cell_from_module
from pvtherm.analysis import coefficient_table, incident_list, tool_coefficients
from pvtherm.analysis.comparison import compare
from pvtherm.analysis.datasheets import Datasheet
from pvtherm.analysis.diode import DATASHEET, STC_POA, STC_TEMP, SingleDiode
from pvtherm.analysis.fitting import fit_model, to_fit
from pvtherm.analysis.hourly_fit import Hours
from pvtherm.analysis.least_squares import LeastSquares
from pvtherm.analysis.measurements import Measurements, describe_rows
from pvtherm.analysis.module_comparison import FurtherModule
from pvtherm.analysis.prediction import ConfiguredModel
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
    others: Mapping[str, FurtherModule],
) -> str:
    """Return the report's HTML. `options` are the keywords that `fit` and `compare` share."""
    datasheet, min_poa = Datasheet(options["module"], table), options["min_poa"]
    configured = to_fit(model, None, datasheet, options["wind_height"])
    needs = ["temp_module", *configured.spec.required_fields()]
    data = Measurements(table, needs, screened=not options["keep_flagged"])
    incidents, checked_minutes = incident_list.find(table)
    result, _ = fit_model(configured, data, (), min_poa, incidents)
    comparison = compare(table, fitted=fitted, day_thresholds=day_thresholds, **options)
    for warning in comparison.warnings:
        log.warning("%s", warning)
    used = configured.usable_rows(data, min_poa).mask
    predicted = configured.predict(
        data, {name: result.coefficients[name] for name in result.half_widths}
    )
    massless = LeastSquares(ConfiguredModel("diouf_1"), data, used)
    electrical, diode_note = _electrical(data, used, datasheet)
    rig_variables, figures = rig_sections.sections(table, data, others, options)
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
    environment = Environment(
        loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined
    )
    environment.filters["utc"] = utc
    environment.filters["n"] = lambda v, digits=2: f"{v:,.{digits}f}" if np.isfinite(v) else "–"
    return environment.get_template("report.html").render(
        title=title,
        history=data.rig.entries,
        module_changed=bool(datasheet.changing(data.seconds)),
        version=VERSION,
        plotly=get_plotlyjs(),
        figures=figures,
        keep_flagged=options["keep_flagged"],
        coverage=findings.coverage(data),
        comparison=comparison,
        rows=describe_rows(comparison.rows_used, comparison.rows_left_out),
        fit=result,
        units={c.name: c.unit for c in configured.spec.coefficients},
        tools=_for_other_tools(data, datasheet, options),
        heat=findings.heat(data, datasheet),
        percentile=findings.percentile_98(data),
        module=datasheet.usual,
        module_given=datasheet.is_known,
        diode_note=diode_note,
        **rig_variables,
        incidents=fault_section.incidents(incidents, others),
        checked_minutes=checked_minutes,
    )


def _for_other_tools(
    data: Measurements, datasheet: Datasheet, options: dict[str, Any]
) -> dict[str, Any]:
    """Return what `pvtherm coefficients` prints, or the `problem` that prevents it."""
    try:
        hours = Hours(data, datasheet, options["wind_height"], options["min_poa"])
    except UserError as error:
        return {"problem": str(error)}
    result = tool_coefficients.of_hours(hours, data, [], options["min_poa"], {})
    return {
        "headers": coefficient_table.HEADERS,
        "rows": coefficient_table.rows(result),
        "notes": [coefficient_table.summary(result), *coefficient_table.notes(result)],
        "where": coefficient_table.where_to_enter(result),
        "warnings": result["warnings"],
    }


def _electrical(
    data: Measurements, used: Mask, datasheet: Datasheet
) -> tuple[list[charts.Figure], str]:
    """Return the efficiency and I-V charts, and a note on the I-V curves."""
    figures = [charts.efficiency(data, used, datasheet.by_row(data.seconds[used]))]
    module = datasheet.usual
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
