"""Error statistics. An error is predicted minus measured."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pvtherm.errors import UserError
from pvtherm.files.arrays import Floats
from pvtherm.files.numbers import without_sentinels

_NEAR_ZERO_C = 5  # an error in percent of a mean this close to 0 C is meaningless


def statistics(predicted: ArrayLike, measured: ArrayLike, parameters: int = 0) -> dict[str, float]:
    """Return the error statistics of a prediction. An error is predicted minus measured.

    Only the pairs that have both values count. Unlike `compare` and `fit`, this function does not
    leave out the night.

    Parameters
    ----------
    predicted, measured : array-like
        Temperatures [C]. Two Series are paired by their index, unless only one of them has times.
        Anything else is paired by position. NaN and codes such as -9999 are missing values.
    parameters : int, default 0
        The number of fitted coefficients, which only r2_adjusted uses.

    Returns
    -------
    dict of str to float
        A statistic that cannot be computed is NaN.

        - n: the number of pairs.
        - mbe, mae, rmse: the mean bias error, mean absolute error and root mean square error [K].
        - nmbe, nrmse: mbe and rmse over the mean measured temperature in C [%]. They are NaN if
          that mean is within 5 K of 0 C.
        - pearson_r: the correlation coefficient.
        - r2: 1 - SSE / SST.
        - r2_adjusted: 1 - (1 - r2) (n - 1) / (n - parameters - 1).

    Raises
    ------
    ValueError
        If the values cannot be paired, or no pair has both values.

    Examples
    --------
    >>> from pvtherm.analysis import statistics
    >>> result = statistics([21, 33, 39, 52], [20, 30, 40, float("nan")])
    >>> result["n"], result["mbe"], round(result["rmse"], 2)
    (3, 1.0, 1.91)
    """
    if isinstance(predicted, pd.Series) and isinstance(measured, pd.Series):
        predicted, measured = _paired(predicted, measured)
    modelled, observed = (
        without_sentinels(np.asarray(a, float).ravel()) for a in (predicted, measured)
    )
    if modelled.shape != observed.shape:
        raise UserError("predicted and measured differ in length")
    complete = ~np.isnan(modelled + observed)
    if not complete.any():
        raise UserError("no row has both a predicted and a measured value")
    return Metrics(observed[complete]).score(modelled[complete], parameters)


class Metrics:
    """Scores any number of predictions against the same measured values, with none missing."""

    def __init__(self, values: Floats) -> None:
        self._values, self._mean = values, values.mean()
        self._centred = values - self._mean
        self._sst = _dot(self._centred, self._centred) or np.nan

    def score(self, predicted: Floats, parameters: int) -> dict[str, float]:
        """Return the error statistics of a model that has `parameters` fitted coefficients."""
        error, n, sst = predicted - self._values, len(predicted), self._sst
        bias, sse = error.mean(), _dot(error, error)
        centred = predicted - predicted.mean()
        predicted_sst = _dot(centred, centred) or np.nan
        percent = 100 / self._mean if abs(self._mean) >= _NEAR_ZERO_C else np.nan
        rmse, freedom = np.sqrt(sse / n), n - parameters - 1
        result = {
            "mbe": bias,
            "nmbe": bias * percent,
            "mae": np.abs(error, out=error).mean(),
            "rmse": rmse,
            "nrmse": rmse * percent,
            "pearson_r": _dot(centred, self._centred) / np.sqrt(predicted_sst * sst),
            "r2": 1 - sse / sst,
            "r2_adjusted": 1 - sse / sst * (n - 1) / freedom if freedom > 0 else np.nan,
        }
        return {"n": n} | {name: float(value) for name, value in result.items()}


def _dot(a: Floats, b: Floats) -> float:
    return float(np.einsum("i,i", a, b))


def _paired(a: "pd.Series[float]", b: "pd.Series[float]") -> "tuple[pd.Series[float], ...]":
    """Align two Series by their index, or by position if only one of them has times."""
    has_times = [isinstance(series.index, pd.DatetimeIndex) for series in (a, b)]
    if a.index.equals(b.index) or has_times[0] != has_times[1]:
        return a, b
    if not (a.index.is_unique and b.index.is_unique):
        raise UserError("predicted and measured cannot be paired: an index repeats itself")
    try:
        return a.align(b, join="inner")
    except TypeError:
        raise UserError("predicted and measured cannot be paired: only one has a zone") from None
