"""The report's figures of merit: coverage, heat and extremes."""

from typing import Any

import numpy as np

from pvrig.durations import DAY_S, HOUR_S, MINUTE_S
from pvrig.thermal import DAYLIGHT, conversions
from pvtherm.analysis.datasheets import Datasheet
from pvtherm.analysis.measurements import Measurements

_YEAR_DAYS = 360  # enough days of readings to count as a whole year
_WELL_COVERED = 0.6  # a day's daylight data, as a share of the best day's


def coverage(data: Measurements) -> dict[str, Any]:
    """Return the data's span, gaps and columns. A share is of the whole span's time."""
    span = data.seconds[-1] - data.seconds[0] + data.step[0]
    columns = [
        {"name": name, "share": data.step[values.notna()].sum() / span}
        | {"low": values.min(), "mean": values.mean(), "high": values.max()}
        for name, values in data.table().items()
    ]
    gaps = (data.elapsed - data.step)[1:][data.after_gap[1:]]
    return {
        "first": data.index[0],
        "last": data.index[-1],
        "days": span / DAY_S,
        "rows": len(data.index),
        "step": data.typical_step / MINUTE_S,
        "gaps": len(gaps),
        "longest_gap": gaps.max(initial=0) / HOUR_S,
        "columns": columns,
    }


def heat(data: Measurements, datasheet: Datasheet) -> dict[str, float]:
    """Return the yield and the loss to heat at the measured temperature, in kWh per rated kW."""
    rows = ~np.isnan(data.poa + data.measured)
    poa, hours = data.poa[rows], data.step[rows] / HOUR_S
    module = datasheet.by_row(data.seconds[rows])
    cell = conversions.cell_from_module(data.measured[rows], poa, module["delta_t"])
    expected, lost = (float(p @ hours) for p in conversions.power(poa, cell, 1, module["gamma"]))
    return {"expected": expected, "lost": lost, "share": lost / (expected + lost)}


def percentile_98(data: Measurements) -> dict[str, Any]:
    """Return the time-weighted 98th percentile of module temperature, and what it covers."""
    rows = ~np.isnan(data.measured)
    seconds, times = data.step[rows], data.index[rows]
    value = np.quantile(data.measured[rows], 0.98, weights=seconds, method="inverted_cdf")
    covered = seconds.sum() / DAY_S
    return {
        "value": value,
        "first": times[0],
        "last": times[-1],
        "days": covered,
        "whole_year": covered >= _YEAR_DAYS,
        "dark_share": seconds[data.poa[rows] < DAYLIGHT].sum() / seconds.sum(),
    }


def contrasting_days(data: Measurements) -> dict[str, int]:
    """Return the numbers of the clearest and the cloudiest well-covered day, by title.

    The clearest has the smoothest irradiance among the sunnier half. The cloudiest has the most
    variable irradiance of all.
    """
    poa = np.nan_to_num(data.poa)
    lit = np.bincount(data.day, (poa > DAYLIGHT) * ~np.isnan(data.measured + data.air) * data.step)
    energy = np.bincount(data.day, poa * data.step)
    roughness = np.bincount(data.day, np.abs(data.poa_change)) / np.maximum(energy, 1)
    days = np.flatnonzero(lit >= _WELL_COVERED * lit.max())
    sunny = days[energy[days] >= np.median(energy[days])]
    clear, cloudy = sunny[roughness[sunny].argmin()], days[roughness[days].argmax()]
    if clear == cloudy:
        return {"The best-covered day": int(clear)}
    return {"Clearest day": int(clear), "Cloudiest day": int(cloudy)}
