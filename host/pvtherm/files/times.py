"""Parses cells of text as times. Dates and clock times repeat, so each is parsed only once."""

import logging
import re
from datetime import UTC, date, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pyarrow as pa
from dateutil import parser
from numpy.typing import NDArray

from pvrig.durations import DAY_S, HOUR_S, MINUTE_S
from pvtherm import advice
from pvtherm.errors import UserError
from pvtherm.files import years
from pvtherm.files.arrays import Floats
from pvtherm.files.read_options import (
    AmbiguousInputError,
    ReadOptions,
    column_option,
    is_rare,
    skip_if_rare,
)
from pvtherm.files.time_columns import PARTS
from pvtherm.files.zones import ABBREVIATIONS, OFFSET, offset_seconds, zone

log = logging.getLogger(__name__)

_EPOCH = date(1970, 1, 1)
_SPREADSHEET_EPOCH = 25569  # the serial number of 1970-01-01
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_EARLIEST_S, _LATEST_S = -2.1e9, 7.2e9  # about the years 1903 and 2198
_MIN_SERIAL, _MAX_SERIAL = 29_000, 80_000  # spreadsheet days, about 1979 and 2119
_MIN_UNIX_S, _MAX_UNIX_S = 3e8, 4e9  # about 1979 and 2096
_MAX_FOOTER_ROWS = 40
_MIN_SHARE_OF_HHMM = 0.1  # of the hours are above 24, if they are really HHMM
_CLOCK = re.compile(
    r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?([AP]M)? ?"
    rf"(?:({OFFSET})|\(?(?P<zone>[A-Z]{{2,4}}T)\)?)",
    re.I,
)
_DATE = re.compile(r"(\d{1,4})[-/.] ?(\d\d?)[-/.] ?(\d{1,4})\.?|(\d{4})(\d\d)(\d\d)")


def parse(cells: pd.DataFrame, options: ReadOptions) -> tuple[pd.DatetimeIndex, bool]:
    """Return the times in the columns from `time_columns.find`, and whether UTC is only assumed.

    NaT is a missing or unreadable time.
    """
    seconds, offsets = _read(cells, options.date_order)
    known = ~np.isnan(seconds)
    _check_unreadable(cells[~known], last_read=cells.index[known].max(), total=len(cells))
    if not known.any():
        raise UserError(f"the time column is empty: choose another with {column_option('time')}")
    seconds = years.as_one_year(seconds)
    if np.isinf(offsets).any():
        if not options.tz:
            example = " ".join(cells[np.isinf(offsets)].iloc[0])
            text = f"a time such as {example!r} does not say which zone it is in: name it, as in "
            raise AmbiguousInputError(text + advice.option("tz", "Europe/Athens"), "tz", None)
        return _localize(seconds, options.tz), False
    stated = offsets[known & ~np.isnan(offsets)]
    if len(stated) == known.sum():
        own = timezone(timedelta(seconds=stated[0]))
        utc = _index(seconds - offsets).tz_localize(UTC)
        return utc.tz_convert(zone(options.tz) if options.tz else own), False
    if len(stated):
        raise UserError("some times have a UTC offset and some do not: make them alike")
    return _localize(seconds, options.tz), not options.tz


def _read(cells: pd.DataFrame, order: str | None) -> tuple[Floats, Floats]:
    """Return seconds since 1970 by the file's clock, and each row's UTC offset or NaN."""
    parts = {name: _numbers(cells[name]) for name in PARTS if name in cells}
    if "time" not in cells:
        seconds = DAY_S * years.days_from(parts)
        offsets = np.full(len(cells), np.nan)
    elif 2 * cells["time"].iloc[:100].str.fullmatch(r"[0-9]+([.,][0-9]*)?").sum() > min(
        len(cells), 100
    ):
        seconds, offsets = _from_numbers(cells["time"])
    else:
        seconds, offsets = _from_iso(cells["time"]) or _from_text(cells["time"], order)
    if "clock" in cells:
        codes, clocks = pd.factorize(cells["clock"])
        since_midnight, offsets = np.array([_clock(text) for text in clocks])[codes].T
        return seconds + since_midnight, offsets
    hour = parts.get("hour", np.zeros(1))
    if "hhmm" in parts or ("minute" not in parts and np.mean(hour > 24) > _MIN_SHARE_OF_HHMM):
        digits = parts.get("hhmm", hour)
        if np.mean(digits > 2400) > _MIN_SHARE_OF_HHMM:
            digits, parts["second"] = np.divmod(digits, 100)
        parts["hour"], parts["minute"] = np.divmod(digits, 100)
    elif 2 * np.count_nonzero((hour > 0) & (hour < 1)) > len(hour) and not (hour > 1).any():
        parts["hour"] = 24 * hour  # a spreadsheet's time of day is a fraction of the day
    elif _are_hours_dot_minutes(hour):
        parts["hour"], parts["minute"] = np.divmod(np.round(100 * hour), 100)
    for name, unit_s, limit in ("hour", HOUR_S, 24), ("minute", MINUTE_S, 60), ("second", 1, 60):
        if name in parts:
            seconds = seconds + unit_s * np.where(parts[name] <= limit, parts[name], np.nan)
    return (np.round(seconds) if parts else seconds), offsets


def _are_hours_dot_minutes(hours: Floats) -> bool:
    """Whether 10.30 is half past ten. Decimal hours would also have fractions from 0.6 up."""
    known = hours[~np.isnan(hours)]
    minutes = set(np.round(100 * (known % 1), 3)) - {0}
    is_a_clock = minutes <= set(range(60)) and (len(minutes) > 1 or minutes == {30})
    return is_a_clock and bool(np.ptp(known) > 1)


def _check_unreadable(cells: pd.DataFrame, last_read: float, total: int) -> None:
    """Warn of rows with no readable time, and raise UserError if there are too many.

    Lines of notes after row `last_read` are a footer, and do not count.
    """
    texts = (
        cells.iloc[:, 0].str.cat(cells.iloc[:, 1:], sep=" ")
        if cells.shape[1] > 1
        else cells.iloc[:, 0]
    )
    texts = texts.str.strip()
    is_footer = (texts.index > last_read) & ~texts.str.match(r"\d").to_numpy(bool)
    if 1 < is_footer.sum() <= _MAX_FOOTER_ROWS:
        log.info("  passed over %d lines below the table", is_footer.sum())
        texts = texts[~is_footer]
    cure = advice.either(
        "check --column time=HEADER, --column date=HEADER and --date-order",
        "check columns={'time': 'HEADER', 'date': 'HEADER'} and date_order=",
    )
    if len(unreadable := texts[texts != ""]):
        problem = f"row {unreadable.index[0]} has {unreadable.iloc[0][:40]!r}, not a date and time"
        skip_if_rare(len(unreadable), total, problem, cure)
    if total > len(texts) > total / 2:
        raise UserError(f"{len(texts):,} of {total:,} rows have no time: {cure}")
    if len(texts) > len(unreadable):
        log.warning("  rows with no time: %d", len(texts) - len(unreadable))


def _numbers(cells: "pd.Series[str]") -> Floats:
    codes, texts = pd.factorize(cells)
    numbers = pd.to_numeric(pd.Series(texts).str.replace(",", "."), errors="coerce")
    return numbers.to_numpy(float, na_value=np.nan)[codes]


def _from_iso(cells: "pd.Series[str]") -> tuple[Floats, Floats] | None:
    """Parse a column quickly if every cell is ISO 8601, and otherwise return None."""
    first = re.fullmatch(rf"\d{{4}}-\d\d-\d\d[ T][\d:.]+({OFFSET})", cells.iloc[0])
    if not first:
        return None
    try:
        times = pa.array(cells).cast(pa.timestamp("us", "UTC" if first[1] else None))
    except pa.ArrowException:
        return None
    offset = offset_seconds(first[1]) if first[1] else np.nan
    seconds = times.cast(pa.int64()).to_numpy() / 1e6 + (offset if first[1] else 0)
    if not _EARLIEST_S < seconds.min() <= seconds.max() < _LATEST_S:
        return None
    return seconds, np.broadcast_to(offset, len(cells))


def _index(seconds: Floats) -> pd.DatetimeIndex:
    known = ~np.isnan(seconds)
    times = np.round(np.where(known, seconds, 0) * 1000).astype("datetime64[ms]")
    return pd.DatetimeIndex(np.where(known, times, np.datetime64("NaT", "ms")), name="time")


def _localize(seconds: Floats, tz: str | None) -> pd.DatetimeIndex:
    """Return local clock times as times in zone `tz`, or in UTC if no zone is given."""
    steps = np.diff(seconds)
    order = slice(None, None, -1 if (steps < 0).sum() > (steps > 0).sum() else 1)
    latest = np.fmax.accumulate(np.r_[-np.inf, seconds[order][:-1]])
    is_second_pass = (seconds[order] <= latest)[order]  # through the repeated autumn hour
    if tz is None:
        log.info(
            "  the times name no zone: taking them as UTC (%s changes that)", advice.option("tz")
        )
        return _index(seconds).tz_localize(UTC)
    times = _index(seconds).tz_localize(zone(tz), ambiguous=~is_second_pass, nonexistent="NaT")
    skipped = _index(seconds)[times.isna() & ~np.isnan(seconds)]
    if len(skipped):
        raise UserError(
            f"{skipped[0]} does not exist in {tz}: if the logger ignores daylight saving, "
            f"give its fixed offset, such as {advice.option('tz', '-07:00')}"
        )
    return times


def _from_numbers(cells: "pd.Series[str]") -> tuple[Floats, Floats]:
    """Parse numeric times: spreadsheet serial numbers, YYYYMMDD[hhmm[ss]] or Unix time."""
    values = _numbers(cells)
    typical = np.nanmedian(values)
    if _MIN_SERIAL < typical < _MAX_SERIAL and np.nansum(values % 1):
        log.info("  the times are spreadsheet serial numbers")
        return np.round((values - _SPREADSHEET_EPOCH) * DAY_S), np.full(len(values), np.nan)
    if any(1.95 < typical / 10**digits < 2.1 for digits in (7, 11, 13)):  # YYYYMMDD[hhmm[ss]]
        return _from_text(cells, None)
    for per_second in (1, 1e3, 1e6, 1e9):
        if _MIN_UNIX_S < typical / per_second < _MAX_UNIX_S:
            log.info("  the times are Unix time")
            seconds = values / per_second
            return np.where(seconds < _MAX_UNIX_S, seconds, np.nan), 0 * values
    return np.full(len(values), np.nan), np.full(len(values), np.nan)


def _from_text(column: "pd.Series[str]", order: str | None) -> tuple[Floats, Floats]:
    """Parse text times by splitting each into a date and a clock time."""
    if re.match(r"\d{8}[:T_ ]?\d{4}", column.iloc[0]):  # as PVGIS writes them
        column = column.str.replace(r"^(\d{8})[:T_ ]?(\d\d)(\d\d)", r"\1 \2:\3", regex=True)
        column = column.str.replace(r"(:\d\d)(\d\d)", r"\1:\2", regex=True)
    cells = column.tolist()
    cuts = [colon - 2 if (colon := cell.find(":")) > 1 else len(cell) for cell in cells]
    date_codes, dates = pd.factorize(
        np.array([c[:i] for c, i in zip(cells, cuts, strict=True)], object)
    )
    clock_codes, clocks = pd.factorize(
        np.array([c[i:] for c, i in zip(cells, cuts, strict=True)], object)
    )
    days = _days(
        _with_years([text.rstrip("T ,_") for text in dates]), np.bincount(date_codes), order
    )
    seconds, offsets = np.array([_clock(text.lstrip("T ,_")) for text in clocks]).T
    return days[date_codes] * DAY_S + seconds[clock_codes], offsets[clock_codes]


def _clock(text: str) -> tuple[float, float]:
    """Return a clock time's seconds since midnight, and its UTC offset or NaN.

    The offset is infinite for an abbreviation that does not tell it, such as DST or IST. Empty
    text is midnight, because spreadsheets leave out a time of 00:00.
    """
    match = _CLOCK.fullmatch(text or "0:00")
    if not match or int(match[1]) > (12 if match[4] else 24):
        return np.nan, np.nan
    hour = int(match[1]) % 12 + 12 * (match[4].upper() == "PM") if match[4] else int(match[1])
    seconds = HOUR_S * hour + MINUTE_S * int(match[2]) + float((match[3] or "0").replace(",", "."))
    if name := (match["zone"] or "").upper():
        # CST is the time of China as well as of Chicago.
        return seconds, np.inf if name == "CST" else HOUR_S * ABBREVIATIONS.get(name, np.inf)
    return seconds, offset_seconds(match[5]) if match[5] else np.nan


def _with_years(dates: list[str]) -> list[str]:
    """Add an assumed year to dates that have none, such as SAM's "Jan 1"."""
    if not all(re.fullmatch(r"[A-Za-z]{3,} \d\d?|\d\d?[ -][A-Za-z]{3,}", text) for text in dates):
        return dates
    in_a_leap_year = np.array([_day(f"{text} {years.LEAP_YEAR}", "ymd") for text in dates])
    has_leap_day = _day(f"{years.LEAP_YEAR}-02-29", "ymd") in in_a_leap_year
    assumed = years.assumed_years(in_a_leap_year, has_leap_day)
    return [f"{text} {year:.0f}" for text, year in zip(dates, assumed, strict=True)]


def _days(dates: list[str], row_counts: NDArray[np.intp], order: str | None) -> Floats:
    """Return days since 1970 for each date, inferring the date order if none is given.

    The order must make the dates valid. If several orders do, only one may give consecutive days.
    """
    readings = {o: np.array([_day(d, o) for d in dates]) for o in ([order] if order else _ORDERS)}
    invalid = {o: int(row_counts[np.isnan(days)].sum()) for o, days in readings.items()}
    least = min(invalid.values())
    viable = [
        o
        for o in readings
        if invalid[o] == least
        or is_rare(invalid[o] - least, row_counts.sum())
        and invalid[o] - least <= 3
    ]
    best = readings[min(viable, key=lambda o: invalid[o])]
    if all(np.nansum(np.abs(readings[o] - best)) == 0 for o in viable):
        return best
    consecutive = [o for o in viable if (np.diff(np.unique(readings[o])) == 1).any()]
    if len(consecutive) != 1:
        example = next(d for d in dates if _DATE.fullmatch(d))
        choices = " or ".join(advice.option("date-order", o) for o in viable)
        text = f"dates such as {example} can be read in more than one way: give {choices}"
        raise AmbiguousInputError(text, "date-order", viable[0])
    log.info("  dates are %s: only so do the days follow one another", _ORDERS[consecutive[0]])
    return readings[consecutive[0]]


def _day(text: str, order: str) -> float:
    """Return one date as days since 1970, or NaN if it is invalid or incomplete."""
    try:
        if match := _DATE.fullmatch(text):
            numbers = [number for number in match.groups() if number]
            parts = dict(
                zip("ymd" if len(numbers[0]) == 4 else order, map(int, numbers), strict=True)
            )
            year = parts["y"] if parts["y"] > 99 else 1970 + (parts["y"] - 70) % 100
            day = date(year, parts["m"], parts["d"])
        elif re.search(r"[A-Za-z]{3}", text):
            one, other = (parser.parse(text, default=datetime(2000 + n, n, n)) for n in (1, 3))
            if one != other:
                return np.nan  # dateutil has filled in a missing part
            day = one.date()
        else:
            return np.nan
    except (ValueError, OverflowError):
        return np.nan
    return (day - _EPOCH).days if 1900 < day.year < 2200 else np.nan


def to_iso(times: pd.DatetimeIndex) -> NDArray[np.str_]:
    """Format times as ISO 8601 text, each with its own UTC offset."""
    local, utc = times.tz_localize(None).to_numpy(), times.tz_convert(None).to_numpy()
    minutes, codes = np.unique((local - utc) // np.timedelta64(1, "m"), return_inverse=True)
    offsets = np.array(
        [f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in minutes]
    )
    text = np.datetime_as_string(local, "ms" if times.microsecond.any() else "s")
    return np.char.add(text, offsets[codes])
