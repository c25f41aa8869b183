"""Compares a module's measured power with its datasheet, and fits its temperature coefficient."""

from dataclasses import dataclass

import numpy as np

from pvrig.durations import HOUR_S
from pvrig.thermal import conversions
from pvtherm.analysis import confidence
from pvtherm.analysis.datasheets import Datasheet
from pvtherm.analysis.diode import STC_POA, STC_TEMP
from pvtherm.analysis.fitting import MIN_ROWS
from pvtherm.analysis.measurements import Measurements
from pvtherm.files.arrays import Floats, Mask

_MIN_POA = 300  # W/m2. Below it, angle and spectrum affect the power more than temperature does


@dataclass(frozen=True)
class PowerResult:
    """A module's measured and expected power, and its fitted temperature coefficient.

    `hours` is each row's length. `measured` and `expected` are in W for each row, and `expected`
    is None unless every row has a rated power. `gamma` is in % per K, and `rating` is the fitted
    power in W at 1000 W/m2 and 25 C. Both are None if there are too few bright rows. `fitted_to`
    has those rows' cell temperatures in C, and their power scaled to 1000 W/m2.
    """

    hours: Floats
    measured: Floats
    expected: Floats | None
    gamma: confidence.Estimate | None
    rating: float | None
    fitted_to: tuple[Floats, Floats]


def analyse_power(data: Measurements, used: Mask, datasheet: Datasheet) -> PowerResult | None:
    """Analyse the power in the `used` rows. Return None if none was measured."""
    watts = data.column("power_measured")
    rows = used & ~np.isnan(watts)
    if not rows.any():
        return None
    values = datasheet.by_row(data.seconds)
    cell = conversions.cell_from_module(data.measured, data.poa, values["delta_t"])
    expected = None
    if "power" in values and not np.isnan(values["power"][rows]).any():
        power, _ = conversions.power(data.poa, cell, values["power"], values["gamma"])
        expected = power[rows]
    loaded = rows & (data.poa >= _MIN_POA) & (watts > 0)
    # Two modules have two ratings, so the fit takes only the rows of the usual datasheet.
    for key, changing in datasheet.changing(data.seconds).items():
        loaded &= np.isclose(changing, datasheet.usual.get(key, np.nan), equal_nan=True)
    gamma, rating = _fit_gamma(data, cell, loaded) if loaded.sum() >= MIN_ROWS else (None, None)
    fitted_to = cell[loaded], watts[loaded] * STC_POA / data.poa[loaded]
    return PowerResult(data.step[rows] / HOUR_S, watts[rows], expected, gamma, rating, fitted_to)


def _fit_gamma(data: Measurements, cell: Floats, rows: Mask) -> tuple[confidence.Estimate, float]:
    """Fit P / suns = P0 (1 + gamma (T - 25)) + k ln(suns), and return gamma in %/K and P0.

    Without k, the loss of efficiency in dim light would be taken for an effect of temperature.
    """
    suns = data.poa[rows] / STC_POA
    terms = np.c_[np.ones(len(suns)), cell[rows] - STC_TEMP, np.log(suns)]
    augmented = np.c_[terms, data.columns["power_measured"][rows] / suns]
    products = terms[:, :, None] * augmented[:, None, :]

    def solved(sums: Floats) -> Floats:
        return np.asarray(np.linalg.lstsq(sums[:, :-1], sums[:, -1], rcond=None)[0])

    def gamma(sums: Floats) -> float:
        rating, slope, _ = solved(sums)
        return float(100 * slope / rating)

    rating, _, _ = solved(products.sum(axis=0))
    return confidence.jackknife(products, data.day[rows], gamma), rating
