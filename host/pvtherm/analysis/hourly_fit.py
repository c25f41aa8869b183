"""Fits the steady models of other tools to complete hourly means.

PVsyst, SAM and most pvlib studies run a steady model on hourly weather. A fit to shorter rows
would be biased for that use, because the module lags the sun.
"""

from typing import NamedTuple

import numpy as np

from pvrig.durations import HOUR_S
from pvrig.thermal.conversions import wind_factor
from pvtherm.analysis.datasheets import Datasheet
from pvtherm.analysis.least_squares import LeastSquares
from pvtherm.analysis.measurements import Measurements, describe_rows
from pvtherm.analysis.prediction import ConfiguredModel
from pvtherm.errors import UserError
from pvtherm.formatting import duration

_MIN_HOURS = 6


class Form(NamedTuple):
    """One steady model. `names` maps the catalogue's fitted coefficients to pvlib's arguments."""

    model: str
    names: dict[str, str]
    wind_term: str | None  # the coefficient that is 0 in the wind-free form
    wind_height: int | None  # m, at which the tool expects the wind


FAIMAN = Form("faiman", {"u0": "u0", "u1": "u1"}, "u1", wind_height=2)
SAPM = Form("king", {"a": "a", "b": "b"}, "b", wind_height=10)
PVSYST = Form("pvsyst", {"u0": "u_c", "u1": "u_v"}, "u1", wind_height=10)
SAM = Form("noct_sam", {"noct": "noct"}, None, wind_height=10)
ROSS = Form("noct", {"noct": "noct"}, None, None)


class Hours:
    """The complete hourly means of some measurements. `rows` selects the hours to fit."""

    def __init__(
        self, data: Measurements, datasheet: Datasheet, wind_height: float | None, min_poa: float
    ) -> None:
        if data.typical_step > 1.02 * HOUR_S:
            step = duration(data.typical_step)
            raise UserError(f"these coefficients need rows of an hour or less, not of {step}")
        data = data.without_sparse_wind(min_poa)
        means = data.averaged(60) if data.typical_step <= HOUR_S / 2 else data
        if not (means and means.has("temp_module")):
            raise UserError("there is no complete hour: each needs data for 90 % of its time")
        self.has_wind = means.has_wind
        self.rows, self.left_out = means.usable(min_poa, wind=True)
        self.left_out.pop("excluded", None)  # which counts rows, and not hours
        if self.rows.sum() < _MIN_HOURS:
            hours = describe_rows(int(self.rows.sum()), self.left_out).replace("rows", "hours")
            raise UserError(f"too few complete hours of daylight: {hours}")
        self.means = means if self.has_wind else Measurements(means.table().assign(wind_speed=0.0))
        self.datasheet = datasheet
        self.wind_height = (wind_height or data.rig.wind_height()) if self.has_wind else None

    def solve(
        self, form: Form, use_wind: bool = True, means: Measurements | None = None
    ) -> LeastSquares:
        """Fit a form to these hours, or to the same hours of other `means`."""
        held = {form.wind_term: 0.0} if form.wind_term and not (use_wind and self.has_wind) else {}
        model = ConfiguredModel(form.model, held, None, self.datasheet, self.wind_height)
        model.wind_factor = wind_factor(self.wind_height, form.wind_height)
        model.take_efficiency()
        return LeastSquares(model, means or self.means, self.rows, held)

    def weighted_bias(self, solver: LeastSquares) -> float:
        """Return a fit's mean error in K, weighted by irradiance."""
        error = solver.predict(solver.best) - solver.measured
        return float(np.average(error, weights=self.means.poa[self.rows]))
