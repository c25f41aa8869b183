"""Detects and corrects a time shift between the module's data and the weather's."""

import numpy as np
import pandas as pd

from pvrig.durations import DAY_S, HOUR_S, MINUTE_S
from pvrig.record import is_module_sensor
from pvtherm import advice
from pvtherm.analysis.measurements import Measurements
from pvtherm.errors import UserError
from pvtherm.files.arrays import Floats

# The data is checked in blocks, because daylight saving shifts only part of a year.
_BLOCK_S, _MAX_BLOCKS = 20 * DAY_S, 8
_MIN_ROWS = 24  # in a block
_FINE_S, _GRID_S = 10 * MINUTE_S, 15 * MINUTE_S  # steps under _FINE_S are averaged to _GRID_S
_MIN_SHIFT_S, _MAX_SHIFT_S = 30 * MINUTE_S, 12 * HOUR_S
_THERMAL_LAG_S = 5 * MINUTE_S  # the delay that the module's thermal mass causes
_MAX_MISFIT_RATIO = 0.75  # the misfit with a shift, over the misfit without


def warnings(data: Measurements) -> list[str]:
    """Return a warning if the module's clock differs from the weather's, or else [].

    The sign of a shift is that irradiance and air temperature explain the module's temperature
    much better at some other time.
    """
    edges = np.arange(data.seconds[0], data.seconds[-1], _BLOCK_S)
    blocks = [slice(*np.searchsorted(data.seconds, (t, t + _BLOCK_S))) for t in edges]
    blocks = blocks[:: -(-len(blocks) // _MAX_BLOCKS) or 1]
    delays = [(b, delay) for b in blocks if (delay := _module_delay(data, b)) is not None]
    delayed = [(block, delay) for block, delay in delays if delay]
    if not delayed:
        return []
    delay = sorted(delay for _, delay in delayed)[len(delayed) // 2]
    unit_s, unit = (HOUR_S, "h") if delay % HOUR_S == 0 else (MINUTE_S, "min")
    size = abs(delay) / unit_s
    text = f"the module's clock is {size:g} {unit} {'late' if delay > 0 else 'early'}"
    if 2 * len(delayed) > len(delays) and len(delays) - len(delayed) < 2:
        offset = f"{'-' if delay > 0 else ''}{size:g}{unit[0]}"
        option = advice.either(f"--shift-module={offset}", f"read(..., shift_module={offset!r})")
        return [
            f"{text} against the weather's, which spoils every figure: correct it with {option}"
        ]
    days = ", ".join(f"{data.index[block.start]:%Y-%m-%d}" for block, _ in delayed)
    return [
        f"{text} against the weather's in the weeks from {days}: if one logger follows daylight "
        f"saving, read each part apart, with {advice.option('shift-module')}"
    ]


def _module_delay(data: Measurements, block: slice) -> int | None:
    """Return how many seconds late the module's clock is in a block, or None if unknown."""
    if block.stop - block.start < _MIN_ROWS:
        return None
    width = data.typical_step if data.typical_step >= _FINE_S else _GRID_S
    grid_index = np.round((data.seconds[block] - data.seconds[block.start]) / width).astype(int)
    poa, air, module = (
        _grid_means(grid_index, v[block]) for v in (data.poa, data.air, data.measured)
    )
    max_lag = int(_MAX_SHIFT_S // width)
    rows = np.flatnonzero(~np.isnan(poa + air))
    weather, padded = (
        np.c_[poa, air, np.ones(len(poa))][rows],
        np.pad(module, max_lag, constant_values=np.nan),
    )
    misfits = np.array([_misfit(weather, padded[rows + lag]) for lag in range(2 * max_lag + 1)])
    if not 0 < misfits[max_lag] < np.inf:
        return None
    delay = (int(misfits.argmin()) - max_lag) * width
    if abs(delay) < _MIN_SHIFT_S or misfits.min() > _MAX_MISFIT_RATIO * misfits[max_lag]:
        return 0
    # Most shifts are the difference between two time zones, so prefer whole half hours.
    nearest = round((delay - _THERMAL_LAG_S) / _MIN_SHIFT_S) * _MIN_SHIFT_S
    if abs(delay - _THERMAL_LAG_S - nearest) <= _FINE_S:
        return int(nearest)
    return int(round(delay / MINUTE_S) * MINUTE_S)


def _grid_means(grid_index: np.ndarray, values: Floats) -> Floats:
    """Return the mean of the values in each step of the grid, or NaN where it has none."""
    counts = np.bincount(grid_index, ~np.isnan(values))
    return np.bincount(grid_index, np.nan_to_num(values)) / np.where(counts, counts, np.nan)


def _misfit(weather: Floats, module: Floats) -> float:
    """Return the residual standard deviation of a linear fit of the module to the weather.

    It is infinite if there are too few rows, or if the sun does not warm the module in the fit.
    """
    known = ~np.isnan(module)
    if known.sum() < max(_MIN_ROWS, len(known) / 3):
        return np.inf
    weather, module = weather[known], module[known]
    line = np.linalg.lstsq(weather.T @ weather, weather.T @ module)[0]
    poa_slope, _, _ = line
    return float(np.std(weather @ line - module)) if poa_slope > 0 else np.inf


def shift_module_times(table: pd.DataFrame, seconds: float) -> pd.DataFrame:
    """Return the table with `seconds` added to the times of the module's temperatures."""
    fields = [name for name in map(str, table) if name == "temp_module" or is_module_sensor(name)]
    if not fields:
        raise UserError("there is no temp_module to shift")
    step = pd.Timedelta(table.index.to_series().diff().median())
    moved = table[fields].shift(freq=pd.Timedelta(seconds=seconds))
    shifted = table.assign(**moved.reindex(table.index, method="nearest", tolerance=step / 2))
    shifted.attrs["module_shift_s"] = seconds
    return shifted
