"""The public `report` function, kept apart from the slow imports that it needs."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from pvrig.thermal import DAYLIGHT
from pvtherm.analysis.module_comparison import FurtherModule
from pvtherm.analysis.prediction import ModuleData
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
    """The report as HTML. `model` is fitted and examined closely; the rest is as in `compare`.

    `history` has the entries that pvtherm history --json gives. The `others`, by name, are
    each compared with the module of `table`.
    """
    from pvtherm.analysis.report.page import render  # plotly is slow to import

    options = {"module": module, "wind_height": wind_height, "min_poa": min_poa}
    options["keep_flagged"] = keep_flagged
    return render(
        with_datetime_index(table),
        model,
        title,
        options,
        fitted,
        day_thresholds,
        history,
        others or {},
    )
