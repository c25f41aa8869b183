"""Nguyen's y(dt): the coefficient of the change in irradiance, against the time step."""

import numpy as np
import scipy

from pvtherm.analysis.measurements import Measurements
from pvtherm.analysis.prediction import ConfiguredModel
from pvtherm.files.arrays import Floats

_STEP_MINUTES = range(1, 11)
_MIN_POINTS = 3
_START, _LOW, _HIGH = (18, 16.7), (0, 0.5), (100, 120)  # r in K m2/kW, and tau in minutes


def lag_curve(
    model: ConfiguredModel, coefficients: dict[str, float], data: Measurements, min_poa: float
) -> dict[str, object] | None:
    """Find y for steps of 1 to 10 minutes, and fit y = r / 1000 * exp(-dt / tau) to the points.

    Return "y" in K m2/W by minutes, "r" in K m2/kW and "tau" in minutes. Return None if the data
    gives fewer than three points.
    """
    steady = coefficients | {"r": 0}
    points = {}
    for minutes in _STEP_MINUTES:
        if means := data.averaged(minutes):
            rows = model.usable_rows(means, min_poa).mask
            change = means.poa_change[rows]
            if change.any():
                error = model.bind(means, rows)(steady) - means.measured[rows]
                points[minutes] = float(error @ change / (change @ change))
    if len(points) < _MIN_POINTS:
        return None
    steps, y = np.array(list(points.items())).T

    def misfit(curve: Floats) -> Floats:
        r, tau = curve
        return np.asarray(r * np.exp(-steps / tau) - 1000 * y)

    r, tau = scipy.optimize.least_squares(misfit, _START, bounds=(_LOW, _HIGH)).x
    return {"y": points, "r": float(r), "tau": float(tau)}
