"""Error statistics. An error is predicted minus measured."""

import numpy as np
from numpy.typing import ArrayLike

from pvtherm.errors import UserError

_NEAR_ZERO = 5  # C: dividing by a mean this close to 0 gives a number that means nothing


def statistics(predicted: ArrayLike, measured: ArrayLike, parameters: int = 0) -> dict[str, float]:
    """n, mbe, nmbe, mae, rmse, nrmse, pearson_r, r2 and r2_adjusted over the complete pairs.

    nmbe and nrmse are in percent of the mean measured C. r2 is 1 - SSE/SST, and r2_adjusted
    allows for `parameters` coefficients. What cannot be computed is NaN.
    """
    model, truth = np.asarray(predicted, float), np.asarray(measured, float)
    if model.shape != truth.shape:
        raise UserError("predicted and measured differ in length")
    if np.isnan(model.sum() + truth.sum()):
        complete = ~np.isnan(model + truth)
        model, truth = model[complete], truth[complete]
    n = len(truth)
    if not n:
        raise UserError("no row has both a predicted and a measured value")
    error, mean = model - truth, truth.mean()
    sse, sst = np.square(error).sum(), np.square(truth - mean).sum() or np.nan
    spread = np.square(model - model.mean()).sum() or np.nan
    percent = 100 / mean if abs(mean) >= _NEAR_ZERO else np.nan
    rmse, freedom = np.sqrt(sse / n), n - parameters - 1
    result = {
        "mbe": error.mean(),
        "nmbe": error.mean() * percent,
        "mae": np.abs(error).mean(),
        "rmse": rmse,
        "nrmse": rmse * percent,
        "pearson_r": (model * (truth - mean)).sum() / np.sqrt(spread * sst),
        "r2": 1 - sse / sst,
        "r2_adjusted": 1 - sse / sst * (n - 1) / freedom if freedom > 0 else np.nan,
    }
    return {"n": n} | {name: float(value) for name, value in result.items()}
