"""Fits a sensor's gain and offset against a reference: reference = reading x gain + offset."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pvrig.durations import DAY_S, HOUR_S, MINUTE_S
from pvtherm.analysis.confidence import Estimate, jackknife
from pvtherm.errors import UserError
from pvtherm.files.arrays import Floats
from pvtherm.formatting import duration

# By unit, the least range of the reference from which a gain can be told from an offset.
_MIN_RANGE = {"C": 10, "W/m2": 300, "m/s": 3, "%": 20, "V": 3, "A": 0.3}
_MEAN_S = 10 * MINUTE_S  # so that sensors that respond at different speeds agree
_MIN_PAIRS, _MIN_KNOWN_RECORDS = 12, 3
_BLOCKS, _MIN_DAYS = 8, 5  # with fewer days, the blocks are equal parts of the period
_MIN_COVERAGE = 0.8  # of a mean's interval
_MIN_CORRELATION = 0.95
_MAX_UNSTEADY = 0.1  # of the least range: how far a reading may move at a known value
_CLOCK_ERRORS_S = [sign * n * HOUR_S // 2 for n in range(1, 29) for sign in (1, -1)]
_MUCH_LESS_ERROR = 0.7


class Calibration(NamedTuple):
    """A fit, with its RMSE before and after, and the range of the reference in its `pairs`."""

    gain: Estimate
    offset: Estimate
    rmse_before: float
    rmse_after: float
    low: float
    high: float
    pairs: int


def paired(readings: "pd.Series[float]", reference: "pd.Series[float]") -> pd.DataFrame:
    """Return the means of both over the same intervals, with a `block` for the jackknife."""
    pairs = _aligned(readings, reference)
    if len(pairs) < _MIN_PAIRS:
        spans = (f"{each.index[0]} to {each.index[-1]}" for each in (readings, reference))
        raise UserError(
            "the sensor and the reference have {} values at the same times, and {} are needed: "
            "they run from {}, and from {}".format(len(pairs), _MIN_PAIRS, *spans)
        )
    means = pairs.resample(f"{_MEAN_S}s", closed="right", label="right").mean().dropna()
    pairs = means if len(means) >= _MIN_PAIRS else pairs
    day = (pairs.index - pairs.index[0]).total_seconds().to_numpy() // DAY_S
    return pairs.assign(block=day if len(set(day)) >= _MIN_DAYS else _parts(len(pairs), _BLOCKS))


def check_clock(readings: "pd.Series[float]", reference: "pd.Series[float]") -> None:
    """Raise UserError if the two agree much better when the reference's times are shifted."""

    def error(seconds: int) -> float:
        pairs = _aligned(readings, reference.shift(freq=f"{seconds}s"))
        is_usable = len(pairs) >= max(least, _MIN_PAIRS) and (pairs.std() > 0).all()
        r = pairs["reading"].corr(pairs["reference"]) if is_usable else 0
        return float(np.sqrt(1 - r**2)) if r > _MIN_CORRELATION or not seconds else np.inf

    least = len(_aligned(readings, reference)) // 2
    best = min(_CLOCK_ERRORS_S, key=error)
    if error(best) < _MUCH_LESS_ERROR * error(0):
        shift = f"{duration(abs(best))} {'later' if best > 0 else 'earlier'}"
        raise UserError(f"the file agrees much better {shift}: check its --tz and --time-label")


def at_known(points: Sequence[tuple["pd.Series[float]", float]], unit: str) -> pd.DataFrame:
    """Return the pairs for readings at known values. Each block has a part of every period."""
    for readings, value in points:
        if len(readings) < _MIN_KNOWN_RECORDS:
            raise UserError(
                f"the period at {value:g} {unit} has {len(readings)} of the {_MIN_KNOWN_RECORDS} "
                "records that it needs: check its times and --tz"
            )
        if np.ptp(readings) > _MAX_UNSTEADY * _MIN_RANGE[unit]:
            raise UserError(
                f"at {value:g} {unit}, the sensor went from {readings.min():g} to "
                f"{readings.max():g}: give a period in which it had settled"
            )
    blocks = min(_BLOCKS, *(len(readings) for readings, _ in points))
    tables = [
        pd.DataFrame({"reading": each, "reference": value, "block": _parts(len(each), blocks)})
        for each, value in points
    ]
    return pd.concat(tables).sort_values("block")


def fit(pairs: pd.DataFrame, unit: str, only: str | None = None) -> Calibration:
    """Fit the pairs. `only` is "gain" or "offset", and the other is then left as it is.

    The reading is regressed on the reference, so that its noise does not bias the gain.
    """
    x, y, block = (pairs[name].to_numpy(float) for name in ("reference", "reading", "block"))
    if only != "offset":
        _require_range(x, y, unit, is_through_zero=only == "gain")

    def gain(sums: Floats) -> float:
        n, sx, sy, sxx, sxy = sums
        if only:
            return float(sx / sy) if only == "gain" else 1.0
        return float((n * sxx - sx * sx) / (n * sxy - sx * sy))

    def offset(sums: Floats) -> float:
        return 0.0 if only == "gain" else float((sums[1] - gain(sums) * sums[2]) / sums[0])

    terms = np.c_[np.ones(len(x)), x, y, x * x, x * y]
    with np.errstate(divide="ignore", invalid="ignore"):
        g, o = jackknife(terms, block, gain), jackknife(terms, block, offset)
    before, after = (float(np.sqrt(np.mean((v - x) ** 2))) for v in (y, y * g.value + o.value))
    return Calibration(g, o, before, after, x.min(), x.max(), len(x))


def _require_range(x: Floats, y: Floats, unit: str, is_through_zero: bool) -> None:
    low, high = np.percentile(x, [2, 98])
    span, least = high - (0 if is_through_zero else low), _MIN_RANGE[unit]
    if span < least:
        raise UserError(
            f"the range is too narrow for a gain: the reference goes from {low:.4g} to {high:.4g} "
            f"{unit}, and {least} {unit.replace('C', 'K')} are needed. Use a wider one, or give "
            "--only offset"
        )
    follows = np.ptp(y) > 0 and high > low and np.corrcoef(x, y)[0, 1] >= _MIN_CORRELATION
    if y.sum() <= 0 if is_through_zero and high - low < least else not follows:
        raise UserError(
            "the sensor does not follow the reference: choose a period in which both worked, "
            "side by side"
        )


def _aligned(readings: "pd.Series[float]", reference: "pd.Series[float]") -> pd.DataFrame:
    """Return both at the longer of their time steps, where both have values."""
    both = {"reading": readings, "reference": reference}
    longest = max(both.values(), key=time_step)
    step, columns = time_step(longest), {}
    for name, values in both.items():
        intervals = values.resample(step, closed="right", label="right", origin=longest.index[0])
        columns[name] = intervals.mean()[
            intervals.count() * time_step(values) >= _MIN_COVERAGE * step
        ]
    return pd.DataFrame(columns).dropna()


def time_step(values: "pd.Series[float]") -> pd.Timedelta:
    """Return the usual time between two values, in whole seconds."""
    seconds = values.index.to_series().diff().dt.total_seconds().median()
    return pd.Timedelta(seconds=max(round(seconds), 1) if len(values) > 1 else MINUTE_S)


def _parts(count: int, parts: int) -> Floats:
    return np.floor(np.arange(count) * parts / count)
