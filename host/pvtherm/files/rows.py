"""Reads any supported file as rows of text: delimited text, weather, Parquet or a workbook."""

import codecs
import csv
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from pvtherm import advice
from pvtherm.errors import UserError
from pvtherm.files import weather_formats
from pvtherm.files.read_options import ReadOptions

Row = Sequence[str]


class Source(NamedTuple):
    """One way of splitting a file into rows.

    `rows()` yields every row. `bulk(first, width, chosen)` quickly reads the chosen columns, out of
    `width`, from row `first` on. It returns None if it cannot.
    """

    rows: Callable[[], Iterator[Row]]
    bulk: Callable[[int, int, list[int]], pa.Table | None] = lambda first, width, chosen: None


_SNIFFED_BYTES = 65536  # the format and the encoding are guessed from this many bytes
_SNIFFED_LINES = 100
_PARQUET_MAGIC = b"PAR1"
_WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # zip (xlsx, ods) and OLE (xls)
_SEPARATORS = (",", ";", "\t", "|")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def sources(path: Path, options: ReadOptions) -> dict[str | None, list[Source]]:
    """Return the possible sources for each sheet. A file with no sheets has the key None."""
    with path.open("rb") as file:
        start = file.read(_SNIFFED_BYTES)
    if start.startswith(_PARQUET_MAGIC):
        return {None: [Source(partial(_parquet_rows, path), partial(_parquet_bulk, path))]}
    if start.startswith(_WORKBOOK_MAGIC):
        return _sheets(path, options.sheet)
    if weather := weather_formats.rows(path, start):
        return {None: [Source(partial(iter, weather))]}
    encoding = options.encoding or _encoding(start)
    # Spaces separate the cells only if most lines of data have no other separator.
    lines = [line for line in start.splitlines()[:_SNIFFED_LINES] if re.match(rb"\W*\d", line)]
    others = sum(any(mark.encode() in line for mark in _SEPARATORS) for line in lines)
    separators = _SEPARATORS if 2 * others >= len(lines) else (*_SEPARATORS, " ")
    dialects = [(path, encoding, separator) for separator in separators]
    return {None: [Source(partial(_text_rows, *d), partial(_text_bulk, *d)) for d in dialects]}


def _encoding(start: bytes) -> str:
    """Guess a text file's encoding from its first bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4 > 2 * start[1 - offset :: 2].count(0):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"  # the wrong code page can garble a header, but never a number
    return "utf-8-sig"


def _text_rows(path: Path, encoding: str, separator: str) -> Iterator[Row]:
    try:
        with path.open(encoding=encoding, errors="replace", newline="") as file:
            reader = csv.reader(file, delimiter=separator, skipinitialspace=True)
            for row in reader:
                if row and len(row[-1]) > 200 and len(row[-1].splitlines()) > 5:
                    raise csv.Error("a quotation mark is never closed")
                yield row
    except LookupError:
        example = advice.option("encoding", "cp1252")
        raise UserError(f"no encoding {encoding!r}: try {example}") from None
    except csv.Error as error:
        raise UserError(f"not a table of text by line {reader.line_num}: {error}") from None


def _text_bulk(
    path: Path, encoding: str, separator: str, first: int, width: int, chosen: list[int]
) -> pa.Table | None:
    """Read columns with Arrow. Return None for a malformed file, to be read row by row.

    Reading row by row can say which line is at fault.
    """
    from pyarrow import csv as arrow_csv

    names = [str(i) for i in range(width)]
    wanted = [names[i] for i in chosen]
    try:
        return arrow_csv.read_csv(
            path,
            arrow_csv.ReadOptions(
                skip_rows=first, column_names=names, encoding=encoding.removesuffix("-sig")
            ),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                include_columns=wanted, column_types=dict.fromkeys(wanted, pa.large_string())
            ),
        )
    except (pa.ArrowException, UnicodeError):
        return None


def _parquet_bulk(path: Path, first: int, width: int, chosen: list[int]) -> pa.Table | None:
    from pyarrow import parquet

    try:
        names = [f.name for f in parquet.read_schema(path) if not pa.types.is_nested(f.type)]
        table = parquet.read_table(path, columns=[names[i] for i in chosen]).slice(first - 1)
        texts = [column.cast(pa.large_string()).fill_null("") for column in table.columns]
        return pa.table(texts, names=[str(i) for i in chosen])
    except pa.ArrowException:
        return None


def _parquet_rows(path: Path) -> Iterator[Row]:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(path)
        names = [f.name for f in file.schema_arrow if not pa.types.is_nested(f.type)]
        yield ["" if name.startswith("__index_level_") else name for name in names]
        for batch in file.iter_batches(columns=names):
            columns = [column.cast(pa.string()).fill_null("").to_pylist() for column in batch]
            yield from zip(*columns, strict=True)
    except pa.ArrowException as error:
        raise UserError(f"a damaged Parquet file: {error}") from None


def _sheets(path: Path, wanted: str | None) -> dict[str | None, list[Source]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        if wanted and wanted not in book.sheet_names:
            raise UserError(
                f"no sheet {wanted!r}: give {advice.option('sheet')} one of {book.sheet_names}"
            )
        names = [wanted] if wanted else book.sheet_names
        cells = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    except CalamineError as error:
        raise UserError(f"not a readable workbook ({error}): save it as xlsx or CSV") from None
    return {name: [Source(partial(_sheet_rows, rows))] for name, rows in cells.items()}


def _sheet_rows(rows: Sequence[Sequence[object]]) -> Iterator[Row]:
    return ([str(cell) for cell in row] for row in rows)
