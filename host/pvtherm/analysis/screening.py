"""Masks the readings in which the sensors themselves show a fault, without using a model."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pvrig.alerts.thresholds import (
    AIR_OR_WIND_STUCK_S,
    DEAD_JUMP_K,
    IRRADIANCE_STUCK_S,
    JUMP_K,
    JUMP_K_PER_POA,
    JUMP_S_PER_K,
    LIT_POA,
    MODULE_STUCK_S,
    STOPPED_S,
    SUN_RESPONSE_S,
    SUNNY_POA,
)
from pvrig.durations import HOUR_S
from pvrig.record import is_module_sensor
from pvtherm.analysis import cross_checks
from pvtherm.files.arrays import Floats, Mask

WEATHER_LABELS = {
    "poa_global": "irradiance",
    "temp_air": "air temperature",
    "wind_speed": "wind speed",
}
_STUCK_S = {
    "poa_global": IRRADIANCE_STUCK_S,
    "temp_air": AIR_OR_WIND_STUCK_S,
    "wind_speed": AIR_OR_WIND_STUCK_S,
}
_FALSE_ALARM_CHANCE = 1e-6  # of a working sensor repeating a value long enough to look stuck
_MAX_REPEAT_CHANCE = 0.9
_MIN_STUCK_RUNS = 4  # a stuck value lasts at least this many times the median run
_MAX_BELOW_AIR_K = 20  # more than radiation to any night sky can cool a module
_ERROR_CODES = (0, 85)  # C: what a logger and a DS18B20 give when they have no reading
_SPIKE_FACTOR = 12  # times the median change between sunlit rows
_MAX_SPIKE_ROWS = 5
_MEAN_TOLERANCE_K = 0.1
_WINDLESS_DAY_S = 8 * HOUR_S  # above LIT_POA: a stopped anemometer also shows on dull days


class Fault(NamedTuple):
    """One kind of bad reading in one field. Every module sensor has the field temp_module."""

    kind: str  # dead, stuck, spiking, disagreeing, dark or offset
    field: str

    def reason(self) -> str:
        """Return the text that users see, such as "stuck irradiance"."""
        return f"{self.kind} {WEATHER_LABELS.get(self.field, 'module sensor')}"


def screen(
    columns: dict[str, Floats], step: Floats, after_gap: Mask, is_day: Mask, disagreement: float
) -> dict[Fault, Mask]:
    """Replace bad readings in `columns` with NaN, and return the rows of each fault.

    Where temp_module is the mean of the module sensors, it becomes the mean of the working ones.
    `disagreement` is the rig's limit in K, as in [alerts].
    """
    poa, air = columns["poa_global"], columns["temp_air"]
    lit_s, sunny_s = np.r_[0, np.cumsum((poa > LIT_POA) * step)], (poa > SUNNY_POA) * step
    sensors = [name for name in columns if is_module_sensor(name) and "temp_module" in columns]
    # A rig leaves a faulty sensor out of its mean by itself, some minutes after the fault begins.
    is_mean = _is_mean_of(columns, sensors)
    faults: dict[Fault, Mask] = {}

    def mask(name: str, kind: str, rows: Mask) -> None:
        if rows.any():
            columns[name] = np.where(rows, np.nan, columns[name])
            fault = Fault(kind, "temp_module" if is_module_sensor(name) else name)
            faults[fault] = (rows & is_mean if name in sensors else rows) | faults.get(fault, False)

    def check_alone(name: str) -> None:
        values = columns[name]
        findings = dict(_check_runs(name, values, air, lit_s, sunny_s))
        if name.startswith("temp"):
            findings["spiking"] |= _spikes(values, poa, step, after_gap, name != "temp_air")
        for kind, rows in findings.items():
            mask(name, kind, rows)

    def compared() -> tuple[Floats, Floats, Floats, float]:
        return np.array([columns[name] for name in sensors]), air, step, disagreement

    for name in [name for name in WEATHER_LABELS if name in columns] + sensors:
        check_alone(name)
    if len(sensors) > 2:
        for name, rows in zip(sensors, cross_checks.outliers(*compared()), strict=True):
            mask(name, "disagreeing", rows)
    if sensors and any(fault.field == "temp_module" for fault in faults):
        working = _mean([columns[name] for name in sensors])
        columns["temp_module"] = np.where(is_mean, working, columns["temp_module"])
    if "temp_module" in columns and not is_mean.all():
        check_alone("temp_module")
    if len(sensors) > 1:
        mask("temp_module", "disagreeing", cross_checks.disagreement(*compared()) & is_mean)
    rise = columns.get("temp_module", air) - air
    mask("poa_global", "dark", cross_checks.dark_irradiance(poa, rise, step, is_day))
    mask("poa_global", "offset", cross_checks.offset_irradiance(poa, step, is_day))
    return faults


def _mean(sensors: list[Floats]) -> Floats:
    count = sum(~np.isnan(values) for values in sensors)
    return sum(map(np.nan_to_num, sensors)) / np.where(count, count, np.nan)


def _is_mean_of(columns: dict[str, Floats], sensors: list[str]) -> Mask:
    """Return the rows in which temp_module is the mean of all the sensors that have a value."""
    if not sensors:
        return np.zeros(len(columns["temp_air"]), bool)
    difference = np.abs(_mean([columns[name] for name in sensors]) - columns["temp_module"])
    return ~(difference > _MEAN_TOLERANCE_K)


def _check_runs(
    name: str, values: Floats, air: Floats, lit_s: Floats, sunny_s: Floats
) -> Iterator[tuple[str, Mask]]:
    """Yield each kind of fault with its rows, judged from runs of identical values.

    `lit_s` is the cumulative sunlit time before each row, in seconds, and `sunny_s` is each
    row's own time in strong sun.
    """
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    lengths = np.diff(starts, append=len(values))
    level, lit = values[starts], lit_s[starts + lengths] - lit_s[starts]
    is_stuck = lit >= _STUCK_S.get(name, MODULE_STUCK_S)
    is_stuck &= lengths >= _min_stuck_rows(lengths, lit)
    if name == "wind_speed":
        is_long = (lit >= _WINDLESS_DAY_S) | (np.add.reduceat(sunny_s, starts) >= STOPPED_S)
        yield "dead", np.repeat((level == 0) & is_long & (len(starts) > 1), lengths)
        is_stuck &= level != 0
    elif name.startswith("temp"):
        is_code = np.isin(level, _ERROR_CODES)
        neighbours = np.r_[np.nan, level[:-1]], np.r_[level[1:], np.nan]
        is_code &= np.fmin(*(np.abs(level - other) for other in neighbours)) > DEAD_JUMP_K
        is_dead = np.repeat((level == 0) & (is_code | is_stuck), lengths)
        yield "dead", is_dead | (values < air - _MAX_BELOW_AIR_K)
        yield "spiking", np.repeat(is_code & (level != 0), lengths)
    yield "stuck", np.repeat(is_stuck, lengths)


def _min_stuck_rows(lengths: NDArray[np.intp], lit: Floats) -> float:
    """Return the run length from which this sensor counts as stuck.

    The length depends on the sensor's usual runs: a coarse sensor often repeats a value, and a
    slow sensor's value is held for several rows.
    """
    in_sun = lengths[lit > 0]
    if not len(in_sun):
        return np.inf
    usual = np.searchsorted(np.cumsum(np.bincount(in_sun)), len(in_sun) / 2)  # the median
    repeats = np.clip((in_sun >= 2 * usual).mean(), _FALSE_ALARM_CHANCE, _MAX_REPEAT_CHANCE)
    return float(usual * max(_MIN_STUCK_RUNS, np.log(_FALSE_ALARM_CHANCE) / np.log(repeats)))


def _spikes(values: Floats, poa: Floats, step: Floats, after_gap: Mask, is_module: bool) -> Mask:
    """Return the rows between a jump and the jump back."""
    change = np.diff(values, prepend=values[0])
    jumps = np.flatnonzero((np.abs(change) > JUMP_K) & ~after_gap)
    spikes = np.zeros(len(values), bool)
    if len(jumps) < 2:
        return spikes
    in_sun = np.abs(change[(poa > LIT_POA) & ~np.isnan(change)])
    allowed = np.maximum(
        JUMP_K + step[jumps] / JUMP_S_PER_K, _SPIKE_FACTOR * np.median(in_sun) if len(in_sun) else 0
    )
    if is_module:
        sun = np.abs(poa[jumps] - poa[jumps - 1]) + np.abs(poa[jumps - 1] - poa[jumps - 2])
        allowed += JUMP_K_PER_POA * np.nan_to_num(sun) * np.minimum(step[jumps] / SUN_RESPONSE_S, 1)
    start = None
    for row in jumps[np.abs(change[jumps]) > allowed]:
        if start and row - start <= _MAX_SPIKE_ROWS and change[row] * change[start] < 0:
            spikes[start:row], start = True, None
        else:
            start = row
    return spikes
