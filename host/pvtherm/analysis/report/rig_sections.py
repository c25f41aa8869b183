"""The report's sections on further modules and on measured power."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from pvtherm.analysis.datasheets import Datasheet
from pvtherm.analysis.electrical import analyse_power
from pvtherm.analysis.measurements import Measurements
from pvtherm.analysis.module_comparison import FurtherModule, aligned, compare_modules, datasheet_of
from pvtherm.analysis.report import charts, findings
from pvtherm.errors import UserError

Json = dict[str, Any]


def sections(
    table: pd.DataFrame, first: Measurements, others: Mapping[str, FurtherModule], options: Json
) -> tuple[Json, dict[str, list[charts.Figure]]]:
    """Return the template's variables and each section's charts. `first` is `table`, screened."""
    modules, datasheets = {"": first}, {"": Datasheet(options["module"], table)}
    for name, other in others.items():
        with suppress(UserError):  # compare_modules reports it
            modules[name] = aligned(other, first, options["keep_flagged"])
            datasheets[name] = datasheet_of(other, options["module"])
    found = {
        name: analyse_power(data, data.usable(options["min_poa"]).mask, datasheets[name])
        for name, data in modules.items()
    }
    outputs = {name: each for name, each in found.items() if each}
    compared = compare_modules(table, others, **options) if others else []
    figures = {"modules": [], "power": charts.measured_power(outputs)}
    if differing := [each for each in compared if "difference" in each]:
        figures["modules"] = [
            *(
                charts.modules_on_day(title, modules, day)
                for title, day in findings.contrasting_days(first).items()
            ),
            charts.differences("irradiance", "W/m²", differing),
            *([charts.differences("wind", "m/s", differing)] if first.has_wind else []),
        ]
    power = [
        {"name": name, "gamma": each.gamma, "rating": each.rating}
        | {"datasheet": datasheets[name].usual, "measured": each.measured @ each.hours / 1000}
        | {"expected": np.nan if each.expected is None else each.expected @ each.hours / 1000}
        for name, each in outputs.items()
    ]
    return {"compared": compared, "power": power}, figures
