"""The report's figures of merit: coverage, Faiman's coefficients, heat and extremes."""

from typing import Any

import numpy as np

from pvrig.thermal import conversions, published
from pvtherm.analysis.fitting import fit_model
from pvtherm.analysis.measurements import Measurements
from pvtherm.analysis.prediction import ConfiguredModel

_YEAR_DAYS = 360


def coverage(series: Measurements) -> dict[str, Any]:
    """Shares are of the time from the first row to the last."""
    span = series.seconds[-1] - series.seconds[0] + series.step[0]
    columns = [
        {"name": name, "share": series.step[values.notna()].sum() / span}
        | {"low": values.min(), "mean": values.mean(), "high": values.max()}
        for name, values in series.table().items()
    ]
    gaps = (series.elapsed - series.step)[1:][series.after_gap[1:]]
    return {
        "first": series.index[0],
        "last": series.index[-1],
        "days": span / 86400,
        "rows": len(series.index),
        "step": series.typical_step / 60,
        "gaps": len(gaps),
        "longest_gap": gaps.max(initial=0) / 3600,
        "columns": columns,
    }


def faiman(series: Measurements, wind_height: float | None, min_poa: float) -> dict[str, Any]:
    """With no anemometer only the sum of the two is known, at the site's usual wind."""
    held = {} if series.has_wind else {"u1": 0.0}
    series = series if series.has_wind else Measurements(series.table().assign(wind_speed=0.0))
    result = fit_model(
        ConfiguredModel("faiman", held, wind_height=wind_height), series, held, min_poa, []
    )
    return {"fit": result, "temperature": published.faiman(800, 20, 1, **result.coefficients)}


def heat(series: Measurements, module: dict[str, float]) -> dict[str, float]:
    """Energies are in kWh for each kW of rated power, from the measured temperature."""
    rows = ~np.isnan(series.poa + series.measured)
    poa, hours = series.poa[rows], series.step[rows] / 3600
    cell = conversions.cell_from_module(series.measured[rows], poa, module["delta_t"])
    expected, lost = (float(p @ hours) for p in conversions.power(poa, cell, 1, module["gamma"]))
    return {"expected": expected, "lost": lost, "share": lost / (expected + lost)}


def percentile_98(series: Measurements) -> dict[str, Any]:
    rows = ~np.isnan(series.measured)
    seconds, times = series.step[rows], series.index[rows]
    value = np.quantile(series.measured[rows], 0.98, weights=seconds, method="inverted_cdf")
    covered = seconds.sum() / 86400
    return {
        "value": value,
        "first": times[0],
        "last": times[-1],
        "days": covered,
        "whole_year": covered >= _YEAR_DAYS,
        "dark_share": seconds[series.poa[rows] < 20].sum() / seconds.sum(),
    }


def contrasting_days(series: Measurements) -> dict[str, int]:
    """Among the well-covered days: the smoothest of the sunnier half, and the most broken."""
    poa = np.nan_to_num(series.poa)
    lit = np.bincount(
        series.day, (poa > 20) * ~np.isnan(series.measured + series.air) * series.step
    )
    energy = np.bincount(series.day, poa * series.step)
    roughness = np.bincount(series.day, np.abs(series.poa_change)) / np.maximum(energy, 1)
    days = np.flatnonzero(lit >= 0.6 * lit.max())
    sunny = days[energy[days] >= np.median(energy[days])]
    clear, cloudy = sunny[roughness[sunny].argmin()], days[roughness[days].argmax()]
    if clear == cloudy:
        return {"The best-covered day": int(clear)}
    return {"Clearest day": int(clear), "Cloudiest day": int(cloudy)}
