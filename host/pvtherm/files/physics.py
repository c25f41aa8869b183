"""Checks that irradiance and temperatures behave as they do outdoors, whatever their headers say.

Files and DataFrames get these checks, and so does a column before it is suggested.
"""

import logging
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from pvrig.alerts.thresholds import FLAT_POA, MAX_OFFSET_POA, SUNNY_POA
from pvrig.durations import DAY_S, HOUR_S
from pvtherm.files.arrays import Floats, subsample, unix_seconds
from pvtherm.files.read_options import WrongColumnError
from pvtherm.formatting import duration

log = logging.getLogger(__name__)

_MIN_ROWS = 10  # for a check to judge by
_DARK, _FULL_SUN = 5, 400  # W/m2
_NIGHT_HOURS = 4  # the shortest night, outside the polar regions
_SHORTEST_DAY_S = 2 * HOUR_S  # a shorter day has no strong sun
_FIRST_ROWS = 5000  # in which to measure the length of a day
_SOME_CORRELATION, GOOD_CORRELATION = 0.5, 0.7
_MAX_AIR_STEP_K = 5  # the usual change between rows that are at most an hour apart
# Rises in K for each W/m2. A module rises by 0.02 to 0.05, and the air by less than 0.015.
_MAX_AIR_SLOPE, _MIN_COOLED_SLOPE = 0.022, -0.015
_MIN_RISE_K = 1  # of a module in full sun
_ODD_AT_NIGHT_K, _MAX_AT_NIGHT_K = 8, 12  # between module and air
_MIN_SHARE_OF_SPAN = 0.1  # that has rows


class Finding(NamedTuple):
    """Something that sound data does not show.

    One of `quantities` is wrong, likeliest the first. Unless the finding `is_certain`, an unusual
    site or made-up weather can explain it.
    """

    text: str
    quantities: tuple[str, ...]
    is_certain: bool = False


def check(table: pd.DataFrame, trusted: Collection[str] = (), warn: bool = True) -> None:
    """Raise WrongColumnError for a certain finding, unless it concerns a `trusted` quantity."""
    found = list(findings(table))
    for text, quantities, is_certain in found:
        if is_certain and set(quantities).isdisjoint(trusted):
            raise WrongColumnError(text, *quantities)
    for finding in found if warn else ():
        log.warning("%s", finding.text)


def findings(table: pd.DataFrame) -> Iterator[Finding]:
    """Yield what is wrong with a table. It must be sorted, with the record's names and units."""
    if len(table) >= _MIN_ROWS:
        yield from _of_times(table)
    sample = subsample(table)
    seconds, (poa, air) = unix_seconds(sample), _columns(sample, "poa_global", "temp_air")
    module = _best_sensor(sample)
    # If the module warms with it, the irradiance is right, and may be that of lamps.
    is_confirmed = correlation(module - air, poa) > GOOD_CORRELATION
    if problem := _irradiance_problem(seconds, poa):
        is_constant = np.nanmin(poa) == np.nanmax(poa)
        is_certain = not (is_confirmed or is_constant or _is_midnight_sun(seconds, poa))
        text = (
            f"poa_global does not follow day and night: {problem}. Check its column and the times"
        )
        yield Finding(text, ("poa_global",), is_certain)
    yield from _of_air(seconds, poa, air, module, is_confirmed)
    is_on_or_off = len(poa) >= _MIN_ROWS and len(set(poa[poa > _DARK])) == 1  # so not the sun
    if not is_on_or_off:
        yield from _of_module(poa, module - air, correlation(module, poa) > _SOME_CORRELATION)


def _columns(table: pd.DataFrame, *names: str) -> list[Floats]:
    return list(table.reindex(columns=names).to_numpy(float).T)


def correlation(first: Floats, second: Floats) -> float:
    """Return Pearson's r over the rows that have both values, or 0 if it cannot be told."""
    known = ~np.isnan(first + second)
    if known.sum() < _MIN_ROWS or not (np.ptp(first[known]) and np.ptp(second[known])):
        return 0.0
    return float(np.corrcoef(first[known], second[known])[0, 1])


def _best_sensor(table: pd.DataFrame) -> Floats:
    """Return the module sensor that follows the sun best. Screening deals with the others."""
    names = [name for name in map(str, table) if name.startswith("temp_module")] or ["temp_module"]
    poa, air, *sensors = _columns(table, "poa_global", "temp_air", *names)
    sensors = [np.where(values == 0, np.nan, values) for values in sensors]
    return max(sensors, key=lambda values: correlation(values - air, poa))


def rise_correlation(table: pd.DataFrame) -> float:
    """Return the correlation between the irradiance and the module's rise above the air."""
    poa, air = _columns(table, "poa_global", "temp_air")
    return correlation(_best_sensor(table) - air, poa)


def _of_times(table: pd.DataFrame) -> Iterator[Finding]:
    first = table[:_FIRST_ROWS]
    if length := _squeezed_day(unix_seconds(first), *_columns(first, "poa_global", "temp_air")):
        text = f"a whole day of sun passes in {duration(length)}: check the columns of the time"
        yield Finding(text, ("poa_global",), is_certain=True)
    steps = np.diff(unix_seconds(table))
    if np.median(steps) * len(steps) < _MIN_SHARE_OF_SPAN * steps.sum():
        start, end = table.index[steps.argmax() :][:2]
        text = (
            f"{len(table):,} rows, mostly {duration(np.median(steps))} apart, are spread over "
            f"{duration(steps.sum())}, with none from {start} to {end}: check the dates"
        )
        yield Finding(text, ("time",))


def _squeezed_day(seconds: Floats, poa: Floats, air: Floats) -> float | None:
    """Return the time from dawn to dusk if that is impossibly short, or else None.

    Lamps or a cover can give such light, but they do not change the air's temperature.
    """
    is_lit = poa > _DARK
    dawns, dusks = (np.flatnonzero(np.diff(is_lit.astype(int)) == change) + 1 for change in (1, -1))
    dusks = dusks[dusks > dawns[0]] if len(dawns) else dawns
    days = [
        slice(dawn, dusk)
        for dawn, dusk in zip(dawns, dusks, strict=False)
        if poa[dawn:dusk].max() > SUNNY_POA and poa[dawn - 1] <= _DARK and poa[dusk] <= _DARK
    ]
    if not days or np.median([day.stop - day.start for day in days]) < _MIN_ROWS / 2:
        return None
    longest = max(seconds[day.stop] - seconds[day.start] for day in days)
    is_air_steady = all(np.ptp(air[day]) < 2 for day in days)
    return longest if longest < _SHORTEST_DAY_S and not is_air_steady else None


def _by_hour(seconds: Floats, poa: Floats) -> pd.DataFrame | None:
    """Return each hour of the day's median and mean, or None if the night may have no rows."""
    hours = pd.Series(poa).groupby(seconds % DAY_S // HOUR_S).agg(["median", "mean", "count"])
    hours = hours[(hours["count"] > 0) & (4 * hours["count"] >= hours["count"].median())]
    steps = np.diff(np.r_[hours.index, hours.index[:1] + 24])
    return hours if len(hours) and steps.max() < _NIGHT_HOURS else None


def has_night(table: pd.DataFrame) -> bool:
    """Whether poa_global is seen to be dark and level for some hours of each day."""
    seconds, poa = unix_seconds(table), table["poa_global"].to_numpy()
    return _by_hour(seconds, poa) is not None and not _irradiance_problem(seconds, poa)


def _irradiance_problem(seconds: Floats, poa: Floats) -> str | None:
    """Say how irradiance fails to have a night. Daylight-only and short tables cannot fail."""
    if (hours := _by_hour(seconds, poa)) is None:
        return None
    peak, brightest = hours["median"].max(), hours["mean"].max()
    changes = np.diff(hours["median"], append=hours["median"].iloc[0]) / max(peak, _DARK)
    if (changes < -0.01).sum() == 1 and (changes > 0.01).sum() > _NIGHT_HOURS and peak > _DARK:
        return "it only grows until it starts again, as a daily total or an azimuth does"
    for hour in hours.index:
        night = hours[(hours.index - hour) % 24 < _NIGHT_HOURS]
        low, high = night["median"].min(), night["median"].max()
        is_level = high - low <= (FLAT_POA if low > _DARK else _DARK + 0.03 * peak)
        is_dark = low <= min(max(1, peak / 4), MAX_OFFSET_POA)
        is_daily = night["mean"].mean() <= brightest / 2 or brightest < _DARK  # or a polar night
        if is_level and is_dark and is_daily:
            return None
    return f"it is never dark for {_NIGHT_HOURS} hours at the same time of day"


def _is_midnight_sun(seconds: Floats, poa: Floats) -> bool:
    """Whether irradiance with no night rises and falls smoothly each day, unlike an azimuth."""
    hours = _by_hour(seconds, poa)
    assert hours is not None
    means = hours["mean"].to_numpy()
    is_smooth = np.abs(means - np.roll(means, 1)).max() < np.ptp(means) / 2
    return bool(is_smooth and np.nanmax(poa) > _FULL_SUN and means.max() > 2 * means.min())


def _of_air(
    seconds: Floats, poa: Floats, air: Floats, module: Floats, is_confirmed: bool
) -> Iterator[Finding]:
    known = ~np.isnan(air)
    if known.sum() < _MIN_ROWS or np.ptp(seconds[known]) < _NIGHT_HOURS * HOUR_S:
        return
    if not np.ptp(air[known]):
        # At night the module shows what the air does. Made-up weather may be constant.
        at_night = module[(poa <= _DARK) & ~np.isnan(module)]
        is_certain = np.ptp(at_night) > 2 if len(at_night) else not air[known][0]
        text = f"temp_air is {air[known][0]:g} in every row: check its column and its sensor"
        yield Finding(text, ("temp_air",), bool(is_certain))
    changes = np.abs(np.diff(air[known]))[np.diff(seconds[known]) <= HOUR_S]
    if len(changes) >= _MIN_ROWS and np.median(changes) > _MAX_AIR_STEP_K:
        text = f"temp_air jumps by about {np.median(changes):.0f} K a row: check its column"
        yield Finding(text, ("temp_air",), not is_confirmed)
    with_sun = correlation(air, poa)
    if with_sun < -_SOME_CORRELATION and np.ptp(seconds[known]) > 1.5 * DAY_S:
        text = "temp_air falls as the sun rises, as humidity does: check its column"
        yield Finding(text, ("temp_air",), not is_confirmed)
    if with_sun > GOOD_CORRELATION and np.nanmax(poa) > _FULL_SUN:
        both = ~np.isnan(air + poa)
        slope = np.polyfit(poa[both], air[both], 1)[0]
        if slope > _MAX_AIR_SLOPE and not is_confirmed:
            text = f"temp_air rises by {1000 * slope:.0f} K in full sun, as a module does"
            yield Finding(f"{text}: check its column", ("temp_air",))


def _of_module(poa: Floats, rise: Floats, is_working: bool) -> Iterator[Finding]:
    """Judge the module's rise above the air. If its sensor `is_working`, the air may be wrong."""
    both, cure = ("temp_module", "temp_air"), "check the columns and units of both"
    dark, sunny = (rows & ~np.isnan(rise) for rows in (poa <= _DARK, poa > _FULL_SUN))
    # A sensor that is dead for a part of the time must not decide, so most rows must agree.
    if dark.sum() > 1 and (apart := np.quantile(np.abs(rise[dark]), 0.25)) > _ODD_AT_NIGHT_K:
        text = f"module and air differ by {apart:.0f} K at night: {cure}"
        yield Finding(text, both[::-1] if is_working else both, apart > _MAX_AT_NIGHT_K)
    elif sunny.sum() >= _MIN_ROWS / 2 and (usual := np.quantile(rise[sunny], 0.75)) < _MIN_RISE_K:
        if np.quantile(rise[sunny] / poa[sunny], 0.75) < _MIN_COOLED_SLOPE:
            text = f"the module is {-usual:.0f} K colder than the air in full sun"
            yield Finding(f"{text}: are their columns swapped?", both[::-1], is_certain=True)
        else:
            text = f"the module is no warmer than the air in full sun: {cure}"
            yield Finding(text, both, bool(usual > -_MIN_RISE_K))
