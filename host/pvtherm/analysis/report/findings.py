"""The report's figures of merit: coverage, operating temperatures and energy."""

from typing import Any

import numpy as np

from pvrig.durations import DAY_S
from pvrig.thermal import DAYLIGHT, conversions
from pvtherm.analysis import confidence
from pvtherm.analysis.datasheets import Datasheet
from pvtherm.analysis.diode import STC_TEMP
from pvtherm.analysis.electrical import PowerResult
from pvtherm.analysis.measurements import Measurements
from pvtherm.files.arrays import Mask

_YEAR_DAYS = 360  # enough days of readings to count as a whole year
_WELL_COVERED = 0.6  # a day's daylight data, as a share of the best day's


def coverage(data: Measurements) -> dict[str, Any]:
    """Return the data's span, gaps and columns. A percentage is of the whole span's time."""
    span = data.seconds[-1] - data.seconds[0] + data.step[0]
    columns = [
        {"name": name, "percent": 100 * data.step[~np.isnan(values)].sum() / span}
        | {"low": np.nanmin(values), "mean": np.nanmean(values), "high": np.nanmax(values)}
        for name, values in data.columns.items()
        if not np.isnan(values).all()
    ]
    gaps = (data.elapsed - data.step)[1:][data.after_gap[1:]]
    return {
        "first": data.index[0].isoformat(),
        "last": data.index[-1].isoformat(),
        "zone": data.index.tz and str(data.index.tz),
        "days": span / DAY_S,
        "rows": len(data.index),
        "step_s": data.typical_step,
        "gaps": len(gaps),
        "longest_gap_s": gaps.max(initial=0),
        "columns": columns,
    }


def operating(data: Measurements, daylight: Mask, datasheet: Datasheet) -> dict[str, Any]:
    """Return a module's operating temperatures, and the share of its energy that heat costs.

    `t98` is the time-weighted 98th percentile of every reading. The means are weighted by
    irradiance, over the `daylight` rows.
    """
    known, day = ~np.isnan(data.measured), data.day[daylight]
    seconds, back, poa = data.step[known], data.measured[daylight], data.poa[daylight]
    weight, module = poa * data.step[daylight], datasheet.by_row(data.seconds[daylight])
    cell = conversions.cell_from_module(back, poa, module["delta_t"])
    loss = -100 * module["gamma"] * (cell - STC_TEMP)
    return {
        "weighted_mean": confidence.ratio(weight * back, weight, day)._asdict(),
        "weighted_rise": confidence.ratio(
            weight * (back - data.air[daylight]), weight, day
        )._asdict(),
        "t98": float(
            np.quantile(data.measured[known], 0.98, weights=seconds, method="inverted_cdf")
        ),
        "highest": data.measured[known].max(),
        "is_whole_year": bool(seconds.sum() >= _YEAR_DAYS * DAY_S),
        "heat_loss_percent": confidence.ratio(weight * loss, weight, day)._asdict(),
        "gamma": datasheet.usual["gamma"],
    }


def energy(power: PowerResult, datasheet: Datasheet) -> dict[str, Any]:
    """Return a module's measured energy beside its datasheet's, and its fitted coefficient."""
    measured = power.measured @ power.hours / 1000
    expected = None if power.expected is None else power.expected @ power.hours / 1000
    return {
        "measured_kwh": measured,
        "expected_kwh": expected,
        "ratio_percent": 100 * measured / expected if expected else None,
        "gamma_percent": power.gamma and power.gamma._asdict(),
        "datasheet_gamma_percent": 100 * datasheet.usual["gamma"] if datasheet.is_known else None,
        "rating": power.rating,
    }


def contrasting_days(data: Measurements) -> dict[str, int]:
    """Return the numbers of the clearest and the cloudiest well-covered day, by that word.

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
        return {"best-covered": int(clear)}
    return {"clearest": int(clear), "cloudiest": int(cloudy)}
