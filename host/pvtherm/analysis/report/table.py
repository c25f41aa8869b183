"""A table of the report. Its cells are rounded once, and then written in every format."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from pvtherm.analysis.report.notation import Math
from pvtherm.files.writers import escape_formula
from pvtherm.formatting import decimals_for, fixed


class Number(str):
    """A number, already rounded."""


class Interval(NamedTuple):
    """A value and the half-width of its 95 % interval, which may be unknown."""

    value: Number
    half_width: Number | None

    def __str__(self) -> str:
        return f"{self.value} ± {self.half_width}" if self.half_width else str(self.value)


# A plain str is text, which may be a user's. A list has several equations. None is "not known".
Cell: TypeAlias = str | Interval | list[Math] | None


def number(value: float | None, decimals: int) -> Number | None:
    return Number(fixed(value, decimals)) if value is not None and math.isfinite(value) else None


def interval(estimate: Mapping[str, float] | None) -> Interval | None:
    """Round an estimate's `value` and `half_width` to two figures of the half-width."""
    if not (estimate and math.isfinite(estimate["value"])):
        return None
    decimals = decimals_for(estimate["value"], estimate["half_width"])
    value = Number(fixed(estimate["value"], decimals))
    return Interval(value, number(estimate["half_width"], decimals))


class Table(NamedTuple):
    """`name` is that of its files. A header is "Quantity, unit"."""

    name: str
    caption: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def has(self, *kinds: type) -> list[bool]:
        """Return whether each column has a cell of one of these kinds."""
        return [any(isinstance(c, kinds) for c in cells) for cells in zip(*self.rows, strict=True)]

    def is_numeric(self) -> list[bool]:
        return self.has(Number, Interval)

    def without_empty_columns(self) -> "Table":
        kept = [i for i in range(len(self.headers)) if any(row[i] for row in self.rows)]
        rows = [[row[i] for i in kept] for row in self.rows]
        return self._replace(headers=[self.headers[i] for i in kept], rows=rows)

    def to_csv(self) -> str:
        """Return it for a spreadsheet, with each half-width in a column of its own."""
        text, is_split = io.StringIO(), self.has(Interval)
        writer = csv.writer(text, lineterminator="\n")
        headers: list[tuple[object, object]] = [(header, f"± {header}") for header in self.headers]
        for row in headers, *([_csv_pair(cell) for cell in row] for row in self.rows):
            pairs = zip(row, is_split, strict=True)
            writer.writerow([part for pair, split in pairs for part in pair[: 1 + split]])
        return text.getvalue()


def _csv_pair(cell: Cell) -> tuple[object, object]:
    if isinstance(cell, Interval):
        return cell
    text = "; ".join(cell) if isinstance(cell, list) else cell
    return (text if isinstance(text, Number) else escape_formula(text)), None
