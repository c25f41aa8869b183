"""Combines several tables into one, by appending them or by merging them on time."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pvrig.durations import MINUTE_S
from pvtherm import advice
from pvtherm.errors import UserError
from pvtherm.files.arrays import Floats, mean_direction, unix_seconds
from pvtherm.files.read_options import column_option, is_rare

log = logging.getLogger(__name__)

_MAX_STEP_RATIO = 1.4  # a table with steps shorter by more than this factor is averaged
_MIN_MINUTES, _MAX_ROUGHNESS = 10, 1.3  # for `_has_lost_its_seconds`
_MAIN_QUANTITIES = ("poa_global", "temp_air", "temp_module", "temp_module_1", "wind_speed")


def drop_repeated_times(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table sorted by time, keeping the first values of each repeated time.

    Raise UserError if the repeats look like the end of daylight saving, or if many of them differ.
    """
    if table.index.is_monotonic_increasing and (np.diff(unix_seconds(table)) > 0).all():
        return table
    if table.index.is_unique:
        return table.sort_index()
    if _has_lost_its_seconds(table):
        log.warning("  the times have lost their seconds: taking the mean of each minute's rows")
        means = table.groupby(level=0).mean()
        if "wind_direction" in table:
            means["wind_direction"] = table["wind_direction"].groupby(level=0).first()
        return means
    conflicts = _conflicts(table).any(axis=1)
    conflict_times = pd.DatetimeIndex(conflicts.index[conflicts])
    step = pd.Timedelta(table.index.unique().sort_values().to_series().diff().median())
    at_night = conflict_times[(conflict_times.hour < 4) | (conflict_times.hour == 23)].to_series()
    lost_rows = table.index.isin(conflict_times).sum() - len(conflict_times)
    for _, run in at_night.groupby(at_night.dt.date) if 2 * lost_rows < len(table) else ():
        if len(run) * step >= pd.Timedelta("45min") and run.max() - run.min() <= pd.Timedelta("1h"):
            raise UserError(
                f"the hour from {run.min():%Y-%m-%d %H:%M} comes twice, as when daylight saving "
                f"ends: name the zone, such as {advice.option('tz', 'Europe/Berlin')}"
            )
    if lost_rows and not is_rare(lost_rows, len(table)):
        raise UserError(
            f"{lost_rows:,} of {len(table):,} rows repeat a time with different values, "
            f"first {conflict_times[0]}: keep one site to a file, and check {column_option('time')}"
        )
    log.warning(
        "  repeated times: %d, of which %d differ; kept the first",
        len(conflicts),
        len(conflict_times),
    )
    return table.groupby(level=0).first()


def _has_lost_its_seconds(table: pd.DataFrame) -> bool:
    """Whether each minute has several rows of one site, as when a spreadsheet saves a file.

    If the rows were of several sites in turn, a row would be more like the one a minute before it
    than like its neighbour.
    """
    steps = np.diff(unix_seconds(table))
    minutes = np.count_nonzero(steps)
    if (steps < 0).any() or minutes < _MIN_MINUTES or np.median(steps[steps > 0]) != MINUTE_S:
        return False
    rows_a_minute = round(len(steps) / minutes)
    from_neighbour, from_last_minute = (table.diff(n).abs().mean() for n in (1, rows_a_minute))
    return rows_a_minute > 1 and not (from_neighbour > _MAX_ROUGHNESS * from_last_minute).any()


def join(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Append tables that share a column, and merge the results at the longest time step."""
    if len(tables) == 1:
        return tables[0]
    groups: list[list[pd.DataFrame]] = []
    for table in tables:
        related = [group for group in groups if any(set(table) & set(other) for other in group)]
        groups = [group for group in groups if not any(group is k for k in related)]
        groups.append([*(other for group in related for other in group), table])
    zone = pd.DatetimeIndex(tables[0].index).tz
    parts = [_appended([member.tz_convert(zone) for member in group]) for group in groups]
    coarsest = max(map(_median_step, parts))
    base = next(part for part in parts if _MAX_STEP_RATIO * _median_step(part) >= coarsest)
    joined = pd.concat(
        [part if part is base else _aligned(part, base) for part in parts], axis=1, sort=True
    )
    _check_overlap(joined, {name: part[name].count() for part in parts for name in part.columns})
    return joined[list(dict.fromkeys(name for table in tables for name in table))]


def _median_step(table: pd.DataFrame) -> float:
    return float(np.median(np.diff(unix_seconds(table)))) if len(table) > 1 else 0.0


def _conflicts(table: pd.DataFrame) -> pd.DataFrame:
    """Return, for each repeated time, which columns have more than one value."""
    groups = table[table.index.duplicated(keep=False)].groupby(level=0)
    return groups.max() - groups.min() > 1e-6


def _appended(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Append tables in time order. Where their times overlap, their values must agree."""
    table = pd.concat(tables)
    if table.index.is_unique:
        return table.sort_index()
    for name, count in _conflicts(table).sum().items():
        if count:
            text = f"the files give different {name} for {count} of the same times: "
            raise UserError(text + f"choose with {column_option(str(name))}, or leave a file out")
    return table.groupby(level=0).first()


def _aligned(table: pd.DataFrame, base: pd.DataFrame) -> pd.DataFrame:
    """Put a table on the times of `base`, by averaging or by moving rows to the nearest time."""
    if _MAX_STEP_RATIO * _median_step(table) < _median_step(base) and len(table) > 1:
        log.info(
            "%s: averaged over the other rows' %g s", ", ".join(table.columns), _median_step(base)
        )
        return _averaged(table, base)
    nearest = base.index.get_indexer(table.index, method="nearest")
    distance = np.abs(unix_seconds(table) - unix_seconds(base)[nearest])
    is_near = distance <= _median_step(base) / 2
    if distance[is_near].any():
        log.info(
            "%s: joined to the nearest times, %g s away",
            ", ".join(table.columns),
            np.median(distance[is_near]),
        )
    moved = table.set_axis(table.index.where(~is_near, base.index[nearest]))
    moved = moved.iloc[np.argsort(distance, kind="stable")]
    return moved[~moved.index.duplicated()]


def _averaged(table: pd.DataFrame, base: pd.DataFrame) -> pd.DataFrame:
    """Return the table's means over the intervals that end at the times of `base`.

    A mean is NaN unless the values cover more than half of its interval.
    """
    ends, step, own_step = unix_seconds(base), _median_step(base), _median_step(table)
    times = unix_seconds(table) - 0.49 * own_step  # a row belongs where most of its interval lies
    target_row = np.minimum(np.searchsorted(ends, times), len(ends) - 1)
    is_inside = (times <= ends[target_row]) & (times > ends[target_row] - step)

    def mean(values: Floats) -> Floats:
        known = is_inside & ~np.isnan(values)
        counts = np.bincount(target_row[known], minlength=len(ends))
        sums = np.bincount(target_row[known], values[known], len(ends))
        return sums / np.where(2 * counts * own_step > step, counts, np.nan)

    means = {name: mean(table[name].to_numpy()) for name in table}
    if "wind_direction" in table:
        means["wind_direction"] = mean_direction(table["wind_direction"].to_numpy(), mean)
    return pd.DataFrame(means, base.index)


def _check_overlap(joined: pd.DataFrame, counts: dict[str, int]) -> None:
    """Raise UserError if two main quantities share under half of the rows that they could.

    `counts` has each quantity's number of values before the merge.
    """
    present = [name for name in _MAIN_QUANTITIES if name in joined]
    for name in present[1:]:
        both = (joined[name].notna() & joined[present[0]].notna()).sum()
        fewer = min(counts[name], counts[present[0]], max(joined[name].count(), 1))
        if 2 * both < fewer:
            spans = (
                f"{n} runs from {joined[n].dropna().index[0]} to {joined[n].dropna().index[-1]}"
                for n in (present[0], name)
                if joined[n].count()
            )
            raise UserError(
                f"{present[0]} and {name} do not join: only {both:,} rows have both. "
                f"{', and '.join(spans)}. Check each file's dates and zone, "
                "and that no quantity is in two of them"
            )
