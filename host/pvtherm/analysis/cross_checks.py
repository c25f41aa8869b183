"""Finds faults that show when sensors are compared with each other or with the time of day.

These are the board's rules that need no model, on arrays. Unlike the board, they mark a fault from
its first row.
"""

import numpy as np

from pvrig.alerts import thresholds as limits
from pvrig.alerts.agreement import ALLOWANCE_PER_RISE, MIN_RISE_K, RECOVERED
from pvtherm.files.arrays import Floats, Mask


def lasting(rows: Mask, counted_s: Floats, minimum_s: float) -> Mask:
    """Return the runs of two or more `rows` in which `counted_s` adds up to `minimum_s`."""
    if not rows.any():
        return rows
    run = np.cumsum(np.diff(rows, prepend=False)) * rows  # 0 outside the runs
    is_lasting = (np.bincount(run, counted_s) >= minimum_s) & (np.bincount(run) > 1)
    return np.asarray(rows & is_lasting[run])


def dark_irradiance(poa: Floats, rise: Floats, step: Floats, is_day: Mask) -> Mask:
    """Return the rows in which the pyranometer is dark by day, although the module is warm."""
    is_dark = (poa < limits.DARK_POA) & is_day
    return lasting(is_dark, step * (rise > limits.CLEAR_RISE_K), limits.DARK_S)


def offset_irradiance(poa: Floats, step: Floats, is_day: Mask) -> Mask:
    """Return the rows in which the pyranometer reads a steady light at night."""
    is_offset = (poa > limits.MIN_OFFSET_POA) & (poa < limits.MAX_OFFSET_POA) & ~is_day
    is_level = np.abs(np.diff(poa, prepend=poa[0])) <= limits.FLAT_POA
    return lasting(is_offset & is_level, step, limits.FLAT_NIGHT_S)


def outliers(sensors: Floats, air: Floats, step: Floats, limit: float) -> Mask:
    """Return, for each sensor (first axis), the rows in which it is far from a majority."""
    count = (~np.isnan(sensors)).sum(axis=0)
    distance, rise = _distance_and_rise(sensors, air, limit)
    has_majority = (count > 2) & (2 * (distance <= 1).sum(axis=0) > count)
    return np.array([_apart(each, rise, step) & has_majority for each in distance])


def disagreement(sensors: Floats, air: Floats, step: Floats, limit: float) -> Mask:
    """Return the rows in which the sensors are too far apart, and no majority settles it."""
    count = (~np.isnan(sensors)).sum(axis=0)
    distance, rise = _distance_and_rise(sensors, air, limit)
    is_split = (count > 1) & (2 * (distance <= 1).sum(axis=0) <= count)
    width = np.where(is_split | (count == 2), np.fmax.reduce(distance), 0)
    return np.asarray(_apart(width, rise, step) & (count > 1))


def _upper_median(sensors: Floats) -> Floats:
    if len(sensors) == 2:
        return np.asarray(np.fmax(*sensors))
    middle = (~np.isnan(sensors)).sum(axis=0, keepdims=True) // 2
    return np.asarray(np.take_along_axis(np.sort(sensors, axis=0), middle, axis=0)[0])


def _distance_and_rise(sensors: Floats, air: Floats, limit: float) -> tuple[Floats, Floats]:
    """Return each sensor's distance from the median in allowances, and the median's rise in K."""
    median = _upper_median(sensors)
    rise = median - air
    return np.abs(sensors - median) / (limit + ALLOWANCE_PER_RISE * np.fmax(rise, 0)), rise


def _apart(allowances: Floats, rise: Floats, step: Floats) -> Mask:
    """Return the rows from a distance of over one allowance until the sensors agree again in sun.

    Without sun, even a loose sensor agrees.
    """
    is_apart = allowances > 1
    is_decisive = is_apart | ((allowances < RECOVERED) & (rise > MIN_RISE_K))
    last_decisive = np.maximum.accumulate(np.arange(len(step)) * is_decisive)
    return lasting(is_apart[last_decisive], step * is_apart, limits.DISAGREEMENT_S)
