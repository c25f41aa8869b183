"""Finds the table in a file, and reads the wanted columns from it as text."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice, takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from pvtherm import advice
from pvtherm.errors import UserError
from pvtherm.files import columns, long_format, names, time_columns, zones
from pvtherm.files.arrays import may_contain
from pvtherm.files.read_options import AmbiguousInputError, ReadOptions, skip_if_rare
from pvtherm.files.rows import Row, Source, sources
from pvtherm.progress import progress

MAX_ROWS = 30_000_000
_SEARCHED_ROWS = 100
_MAX_NOTE_ROWS = 12  # data must begin within this many rows of a header
_ISO_DATE = r"\s*\d{4}-\d\d-\d\d"
_CHUNK_ROWS = 20_000
_PADDING = " \t\xa0\0\x1a\ufeff"


@dataclass
class Layout:
    """Where the header and the data are, for one way of splitting a file into rows."""

    source: Source
    headers: Row = ()
    preamble: Sequence[Row] = ()  # the rows above the header
    notes: Sequence[Row] = ()  # the rows between the header and the data, which may hold units
    sample: Sequence[Row] = ()  # the first rows of data
    skip: int = 0  # the number of rows before the data
    score: int = 0  # how much `headers` looks like a header
    failure: UserError | None = None  # why the source could not be read
    zone: str | None = None  # one that the file's format implies, whatever its text says

    @property
    def is_campbell(self) -> bool:
        """Whether the file is in Campbell Scientific's TOA5 format."""
        return bool(self.preamble) and [cell.strip() for cell in self.preamble[0][:1]] == ["TOA5"]

    def notes_of(self, column: int) -> list[str]:
        """Return a column's cells in the rows of notes."""
        return [row[column] for row in self.notes if column < len(row)]


class _HeaderRank(NamedTuple):
    """A sort key for rows. The first row with the greatest rank is the header."""

    score: int
    filled_cells: int


def find(path: Path, options: ReadOptions) -> Layout:
    """Return the best layout among the file's sheets and possible separators."""
    sheets = {
        name: max((_layout(source, options) for source in candidates), key=_layout_rank)
        for name, candidates in sources(path, options).items()
    }
    tables = [name for name, layout in sheets.items() if layout.score >= 2]
    if len(tables) > 1:
        text = f"the sheets {tables} all hold data: choose one with {advice.option('sheet')}"
        raise AmbiguousInputError(text, "sheet", tables[0])
    layout = max(sheets.values(), key=_layout_rank)
    if len(layout.headers) < 2 or not (layout.sample or layout.score):
        expected = "expected a header, and commas, semicolons, tabs or spaces between cells"
        raise layout.failure or UserError(f"no table: {expected}")
    if not layout.sample:
        raise UserError("there are no rows of data below the header")
    return layout


def _layout_rank(layout: Layout) -> tuple[bool, int, bool, int]:
    """Return a sort key by which the best layout is the greatest."""
    return len(layout.headers) > 1, layout.score, bool(layout.failure), len(layout.headers)


def _is_data(row: Row) -> bool:
    """Whether a row looks like data: two numbers, a number and a clock, or an ISO date first."""
    filled = [cell for cell in row if cell.strip()]
    numbers = sum(bool(re.match(r"\s*[-+.]?\d+(?![\d/]*[a-su-z])", cell)) for cell in filled)
    has_clock = any(re.search(r"\d:\d\d", cell) and not zones.find_in_text(cell) for cell in filled)
    return (
        numbers >= 2
        or (numbers == 1 and has_clock)
        or bool(re.match(_ISO_DATE, "".join(filled[:1])))
    )


def _header_score(row: Row, options: ReadOptions) -> int:
    """Return how much a row looks like the header, by counting the names recognised in it."""
    named = [header for header in row if header.strip() and not header.strip()[0].isdigit()]
    given = {names.fold(header) for headers in options.columns.values() for header in headers}
    quantities = columns.MEASURED + names.HORIZONTAL * options.may_transpose
    known = sum(bool(names.match(quantity, named).columns) for quantity in quantities)
    has_time = any(map(time_columns.is_about_time, named))
    is_long = 2 * bool(long_format.recognise(named))
    return len(given & set(map(names.fold, row))) + known + has_time + is_long


def _layout(source: Source, options: ReadOptions) -> Layout:
    """Find the header and the first row of data among the first rows of a source."""
    try:
        top = list(islice(source.rows(), _SEARCHED_ROWS))
    except UserError as error:  # perhaps only because this source has the wrong separator
        return Layout(source, failure=error)
    if not top:
        return Layout(source)
    is_data = list(map(_is_data, top))
    ranks = [
        _HeaderRank(_header_score(row, options), sum(bool(cell.strip()) for cell in row))
        if len(row) > 1 and not is_data[i] and (i == 0 or any(is_data[i : i + _MAX_NOTE_ROWS]))
        else _HeaderRank(0, 0)
        for i, row in enumerate(top)
    ]
    header_at = ranks.index(max(ranks))
    if is_data[header_at] and _are_alike(top[:2]):
        return Layout(source, [f"#{n}" for n in range(1, len(top[0]) + 1)], sample=top)
    skip = next((i for i in range(header_at + 1, len(top)) if is_data[i]), len(top))
    layout = Layout(
        source,
        headers=top[header_at],
        preamble=top[:header_at],
        notes=top[header_at + 1 : skip],
        sample=top[skip:],
        skip=skip,
        score=ranks[header_at].score,
    )
    if layout.is_campbell or len(layout.headers) < 2:
        return layout
    return _with_unnamed_columns(_with_stacked_headers(layout, options))


def _are_alike(rows: Sequence[Row]) -> bool:
    """Whether the same cells of two rows begin with a letter, so that neither is a header."""
    texts = ([bool(re.match(r"(?i)\s*(?!nan?\b)[^\W\d]", cell)) for cell in row] for row in rows)
    return len(set(map(tuple, texts))) == 1


def _with_unnamed_columns(layout: Layout) -> Layout:
    """Add empty headers if every row is longer than the header, and it is clear where they go.

    That is so for a time of day that a space has split from its date, and for cells at the end.
    It is not so if commas may be decimal marks, or if the first cell may be an unnamed index.
    """
    headers, sample = list(layout.headers), layout.sample
    if len({len(row) for row in sample}) != 1 or (extra := len(sample[0]) - len(headers)) <= 0:
        return layout
    for i, cell in enumerate(sample[0][1 : len(headers)], 1):
        is_clock = re.fullmatch(time_columns.CLOCK_ALONE, cell)
        if is_clock and not time_columns.is_about_time(headers[i]):
            return replace(layout, headers=[*headers[:i], "", *headers[i:]])
    first_cells = [row[0].strip() for row in sample]
    is_counter = all(map(str.isdigit, first_cells)) and len(set(first_cells)) == len(sample)
    is_in_place = not headers[0].strip() or time_columns.is_about_time(headers[0])
    has_points = any(re.fullmatch(r"\s*-?\d+\.\d+\s*", cell) for row in sample for cell in row)
    if is_in_place and has_points and not is_counter:
        return replace(layout, headers=headers + [""] * extra)
    return layout


def _with_stacked_headers(layout: Layout, options: ReadOptions) -> Layout:
    """Join a header that spans several rows, if that makes its columns easier to identify.

    Monitoring portals write the device, the channel and the unit on separate rows.
    """
    width = len(layout.headers)

    def is_header(row: Row) -> bool:
        return len(row) == width and not _is_data(row) and bool("".join(row[1:]).strip())

    above = list(takewhile(is_header, reversed(layout.preamble)))[::-1]
    stack = [*above, layout.headers, *filter(is_header, layout.notes)]
    joined = [" ".join(" ".join(cells).split()) for cells in zip(*stack, strict=True)]
    filled = [header for header in layout.headers if header.strip()]
    score = _header_score(joined, options)
    resolves_duplicates = len(set(filled)) < len(filled) and len(set(joined)) > len(
        set(layout.headers)
    )
    if score > layout.score or (score == layout.score and resolves_duplicates):
        return replace(layout, headers=joined, notes=[*above, *layout.notes], score=score)
    return layout


def read_columns(layout: Layout, chosen: Collection[int]) -> pd.DataFrame:
    """Return the chosen columns as text, indexed by row number, without the empty rows."""
    wanted = sorted(chosen)
    table = _read_in_bulk(layout, wanted)
    table = _read_row_by_row(layout, wanted) if table is None else table
    for column in (column for column in wanted if may_contain(table[column], _PADDING)):
        table[column] = table[column].str.strip(_PADDING)
    is_filled = (table != "").any(axis=1)
    if not is_filled.any():
        raise UserError("there are no rows of data below the header")
    return table if is_filled.all() else table[is_filled]


def _read_in_bulk(layout: Layout, wanted: list[int]) -> pd.DataFrame | None:
    """Read the columns quickly with Arrow, or return None if they must be read row by row.

    This is only for a long file whose first rows come out the same both ways.
    """
    if layout.skip + len(layout.sample) < _SEARCHED_ROWS:
        return None
    found = layout.source.bulk(layout.skip, len(layout.headers), wanted)
    if found is None or found.num_rows > MAX_ROWS:
        return None
    table: pd.DataFrame = found.to_pandas(types_mapper=lambda _: pd.StringDtype("pyarrow"))
    expected = [[row[i].strip() if row[i:] else "" for i in wanted] for row in layout.sample]
    if [[cell.strip() for cell in row] for row in table[: len(expected)].to_numpy()] != expected:
        return None
    return table.set_axis(wanted, axis=1).set_axis(table.index + layout.skip + 1)


def _read_row_by_row(layout: Layout, wanted: list[int]) -> pd.DataFrame:
    """Read the columns in Python. Short rows are padded, and rare overlong rows are left out."""
    width, rows = len(layout.headers), islice(layout.source.rows(), layout.skip, None)
    parts, overlong = [], []
    for first in progress(count(layout.skip + 1, _CHUNK_ROWS), "  rows read", _CHUNK_ROWS):
        # Tuples make less work for the garbage collector than lists do.
        chunk: list[Row] = list(map(tuple, islice(rows, _CHUNK_ROWS)))
        for i in [i for i, row in enumerate(chunk) if len(row) != width]:
            if "".join(chunk[i][width:]).strip():
                overlong.append(first + i)
                chunk[i] = ()
            chunk[i] = [*chunk[i], *[""] * width]
        cells = {column: [row[column] for row in chunk] for column in wanted}
        part = pd.DataFrame(cells, np.arange(first, first + len(chunk)), dtype="string[pyarrow]")
        parts.append(part)
        if len(chunk) < _CHUNK_ROWS:
            break
        if first > MAX_ROWS:
            raise UserError(f"more than {MAX_ROWS:,} rows: split the file or average it")
    table = pd.concat(parts)
    if overlong:
        problem = f"row {overlong[0]} has more cells than the header"
        cure = "if a comma is both separator and decimal mark, save it with semicolons"
        skip_if_rare(len(overlong), len(table), problem, cure)
    return table
