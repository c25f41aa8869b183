"""Finds the columns that hold the time. Headers give candidates, and the cells decide."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pvtherm.files import columns, names, zones
from pvtherm.files.read_options import AmbiguousInputError, ReadOptions, column_option
from pvtherm.files.rows import Row

PARTS = {
    "year": "year|yyyy|yy|yr|jahr|año",
    "month": "month|mo|mon|mm|monat|mes",
    "day": "day|dd|dy|dayofmonth|tag|d[ií]a",
    "day_of_year": "doy|dayofyear|yday|jday|julian(day)?",
    "hour": "(solar|local)?hour(solar|local|ending|ofday)?|hr|hh|stunde|hora(rio)?|time",
    "minute": "minute|min|mn|minuto",
    "second": "second|sec|ss",
    "hhmm": "hhmm(ss)?|hourminute|hrmin",
}
_MONTH = "(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_WRITTEN_DATE = rf"\d{{1,4}}[-/.] ?\d\d?[-/.] ?\d{{1,4}}|\b{_MONTH}[a-z]*\W+\d|\d\W*{_MONTH}"
_DATE = rf"{_WRITTEN_DATE}|\d{{8}}"
CLOCK_ALONE = r"\d\d?:\d\d[\d:.,]* ?([AaPp][Mm])?"
_SMALL_NUMBER = r"\d{1,4}([.,]\d*)?|0\d{5}"
_CLOCK_NUMBER = r"\d{1,6}([.,]\d*)?"  # hours, HHMM or HHMMSS
_SERIAL = r"\d{5,}([.,]\d*)?([eE].*)?"  # spreadsheet days, Unix time or YYYYMMDDhhmm


def is_about_time(header: str) -> bool:
    """Whether a header names a time, a part of a time, or a time zone."""
    return bool(_part(header) or names.match("time", [header]).columns or _is_zone(header))


def find(headers: Row, sample: Sequence[Row], options: ReadOptions) -> dict[str, int]:
    """Map each component of the time to its column.

    The keys are "time" (a date, with or without a time of day), "clock" (a time of day alone) and
    the keys of PARTS.
    """

    def mostly_matches(column: int, pattern: str, whole: bool = True) -> bool:
        cells = [row[column].strip() for row in sample if row[column:] and row[column].strip()]
        test = re.fullmatch if whole else re.search
        return 2 * sum(bool(test(pattern, cell)) for cell in cells) > len(cells)

    def has_date(column: int) -> bool:
        return mostly_matches(column, _DATE, whole=False) or mostly_matches(column, _SERIAL)

    given = [i for q in ("date", "time") for i in columns.named_by_user(q, headers, options)]
    hinted = [i for q in ("time", "date") for i in names.match(q, headers).columns]
    every_column = range(len(headers))
    found = {
        part: i
        for i in reversed(every_column)
        if (part := _part(headers[i])) and mostly_matches(i, _SMALL_NUMBER)
    }
    if headers[0] == "#1":
        found = _parts_from_cells(sample)
    found |= {p: i for p in PARTS for i in columns.named_by_user(p, headers, options)}
    # Beside a date, a column of up to six digits is a time of day, and no spreadsheet's serial.
    beside_a_date = [i for i in (*given, *hinted) if mostly_matches(i, _DATE, whole=False)]
    for i in (i for i in every_column if i not in found.values()):
        is_named = i in given or _is_zone(headers[i]) or _part(headers[i]) in ("hour", "hhmm")
        if is_named and mostly_matches(i, _CLOCK_NUMBER if beside_a_date else _SMALL_NUMBER):
            found["hhmm" if _is_zone(headers[i]) else "hour"] = i
    given, hinted = ([i for i in each if i not in found.values()] for each in (given, hinted))
    if clocks := [i for i in (*given, *hinted, *every_column) if mostly_matches(i, CLOCK_ALONE)]:
        found = {part: i for part, i in found.items() if part not in ("hour", "minute", "hhmm")}
        found["clock"] = clocks[0]
    dated = [i for i in given if has_date(i)] or list(dict.fromkeys(filter(has_date, hinted)))
    if not dated and ("day_of_year" in found or "day" in found):
        if "month" not in found and "day_of_year" not in found:
            found["day_of_year"] = found.pop("day")
        return found
    # pandas writes its index with no name: first in a CSV file, and last in a Parquet one.
    unnamed = [i for i in (0, len(headers) - 1) if not headers[i].strip() and has_date(i)]
    date_like = [i for i in every_column if mostly_matches(i, _WRITTEN_DATE, whole=False)]
    date_like.sort(key=lambda i: not mostly_matches(i, r"\d:\d\d", whole=False))
    with_clock = [i for i in dated if mostly_matches(i, r"\d:\d\d|\d{9}", whole=False)]
    choices = with_clock or dated or unnamed or date_like[:1] or given or hinted
    if not choices:
        shown = [h for h in headers if h][: columns.MAX_HEADERS_SHOWN]
        text = f"no column is known as time: name it with {column_option('time')}"
        raise AmbiguousInputError(f"{text}. The headers are {shown}", "column", None, "time")
    time = _choose_one(choices, headers)
    is_date_only = mostly_matches(time, r"[^:]*|.* 00:00:00") and not mostly_matches(
        time, r"\d{9,}.*|\d+[.,]\d*[1-9]\d*"
    )
    clock_parts = ("clock", "hour", "minute", "second", "hhmm") if is_date_only else ()
    return {"time": time} | {
        part: i for part, i in found.items() if part in clock_parts and i != time
    }


def _parts_from_cells(sample: Sequence[Row]) -> dict[str, int]:
    """Find the parts of the time in a file with no header. They follow a column of years."""
    cells = pd.DataFrame(sample).apply(pd.to_numeric, errors="coerce").to_numpy(float).T

    def is_within(i: int, low: int, high: int) -> bool:
        return i < len(cells) and all((low <= cells[i]) & (cells[i] <= high) & (cells[i] % 1 == 0))

    def mostly_repeats(i: int) -> bool:
        return i < len(cells) and bool(2 * np.count_nonzero(np.diff(cells[i])) < len(sample))

    first = next((i for i in range(len(cells) - 2) if is_within(i, 1950, 2100)), None)
    if first is None or not (mostly_repeats(first) and is_within(first + 1, 1, 366)):
        return {}
    has_month = is_within(first + 1, 1, 12) and is_within(first + 2, 1, 31)
    has_month = has_month and mostly_repeats(first + 2)
    parts = ["year", "month", "day", "hour"] if has_month else ["year", "day_of_year", "hour"]
    after = first + len(parts)
    if is_within(after, 0, 59) and (np.diff(cells[after - 1]) == 0).any():
        parts.append("minute")
    return dict(zip(parts, range(first, len(cells)), strict=False))


def _choose_one(choices: list[int], headers: Row) -> int:
    """Return the only candidate, or the first whose header names a zone. Otherwise raise."""
    zoned = [i for i in choices if zones.find_in_text(headers[i])]
    if len(choices) > 1 and not zoned:
        texts = [headers[i].strip() for i in choices]
        text = f"time could be {' or '.join(map(repr, texts))}: choose with {column_option('time')}"
        raise AmbiguousInputError(text, "column", texts[0], "time")
    return (zoned or choices)[0]


def _part(header: str) -> str | None:
    """Return the key of PARTS that a header matches, or None."""
    letters = names.parse_header(header).letters
    return next((part for part, pattern in PARTS.items() if re.fullmatch(pattern, letters)), None)


def _is_zone(header: str) -> bool:
    """Whether a header is a zone's abbreviation, as over the clock column in NREL's MIDC."""
    return header.strip().upper() in zones.ABBREVIATIONS
