"""Parses cells of text as numbers."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa

from pvtherm import advice
from pvtherm.files.arrays import Floats, may_contain
from pvtherm.files.read_options import AmbiguousInputError, skip_if_rare

_MISSING = (
    r"(?i)|[-+]?(nan|inf|infinity)|n/?a|null|none|missing|unknown|unavailable|-+|\?|#.*"
    r"|err(or)?(:.*)?"
)
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_SENTINELS = (-99999, -9999, -9900, -999, -99, -7999, -6999, 6999, 7999, 9999)


def decimal_mark(cells: pd.DataFrame) -> str:
    """Return the decimal mark that the cells use, "." or ",". Raise if it is ambiguous."""
    with_commas = (cells[name] for name in cells if may_contain(cells[name], ","))
    if not any(column.str.contains(",", regex=False).any() for column in with_commas):
        return "."
    votes = {}
    for mark in ".,":
        # Count cells where the mark cannot separate thousands: 0,123  1234,5  1,23  1,2345
        m = f"[{mark}]"
        pattern = rf"[-+]?(0?{m}\d+|\d{{4,}}{m}\d+|[\d.,]+{m}(\d{{1,2}}|\d{{4,}}))([eE].*)?"
        votes[mark] = sum(int(cells[name].str.fullmatch(pattern).sum()) for name in cells)
    if min(votes.values()) * 100 >= max(votes.values()):
        choices = " or ".join(advice.option("decimal", mark) for mark in ",.")
        text = f"a comma could mark decimals or thousands: say {choices}"
        raise AmbiguousInputError(text, "decimal", ",")
    return max(votes, key=lambda mark: votes[mark])


def parse_quietly(cells: "pd.Series[str]", decimal: str | None) -> "pd.Series[float]":
    """Return what numbers a column has, without a word about its other cells."""
    cells = cells if decimal == "." else cells.str.replace(",", ".", regex=False)
    values = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    return pd.Series(without_sentinels(values), cells.index)


def parse(cells: "pd.Series[str]", decimal: str, header: str) -> "pd.Series[float]":
    """Return a column's numbers, with NaN for missing values. `header` is for messages."""
    values = _parse_fast(cells) if decimal == "." else None
    if values is None:
        values = _parse_tolerantly(cells, decimal, header)
    return pd.Series(without_sentinels(values), cells.index)


def is_text(cells: Iterable[str]) -> bool:
    """Whether most of the cells that are not missing are words with no digit."""
    filled = [cell for cell in map(str.strip, cells) if not re.fullmatch(_MISSING, cell)]
    return 2 * sum(not re.search(r"\d", cell) for cell in filled) > len(filled)


def from_compass(cells: "pd.Series[str]") -> "pd.Series[str]":
    """Replace the points of the compass, such as NNE, with degrees."""
    degrees = {point: str(22.5 * n) for n, point in enumerate(_COMPASS.split())}
    return cells.str.upper().map(degrees).astype(cells.dtype).fillna(cells)


def without_sentinels(values: Floats) -> Floats:
    """Replace infinity, and loggers' codes for a missing value such as -9999, with NaN."""
    is_code = (values <= -99) | (values >= 6999)
    is_code[is_code] = np.isin(values[is_code], _SENTINELS) | np.isinf(values[is_code])
    return np.where(is_code, np.nan, values) if is_code.any() else values


def _parse_fast(cells: "pd.Series[str]") -> Floats | None:
    """Return the numbers, or None unless every cell is empty or a plain number."""
    try:
        return _floats(cells.mask(cells == ""))
    except ValueError:
        return None


def _parse_tolerantly(cells: "pd.Series[str]", decimal: str, header: str) -> Floats:
    """Return the numbers, allowing for local formats, missing-value text and rare bad cells."""
    plain = rf"[-+]?([0-9]+[{decimal}]?[0-9]*|[{decimal}][0-9]+)([eE][-+]?[0-9]+)?"
    good = cells.str.fullmatch(plain)
    if not good.all():
        cells = cells.copy()
        odd = cells[~good]
        cells[~good] = _normalize(odd[odd != ""], decimal).reindex(odd.index, fill_value="")
        good = cells.str.fullmatch(plain)
        text = cells[~good & ~cells.str.fullmatch(_MISSING)]
        if len(text):
            problem = f"{header!r} has {text.iloc[0][:40]!r} in row {text.index[0]}, not a number"
            cure = f"check {advice.option('column')} and {advice.option('decimal')}"
            skip_if_rare(len(text), len(cells), problem, cure)
    cells = cells.where(good).str.replace(",", ".", regex=False)
    return _floats(cells)


def _floats(cells: "pd.Series[str]") -> Floats:
    return np.asarray(pa.array(cells).cast(pa.float64()), np.float64)


def _normalize(cells: "pd.Series[str]", decimal: str) -> "pd.Series[str]":
    """Replace full-width digits and typographic minus signs, and remove thousands separators."""
    cells = cells.str.normalize("NFKC").str.replace("\u2212", "-", regex=False)
    thousands = "[ '’" + ("," if decimal == "." else ".") + "]"
    grouped = cells.str.fullmatch(rf"[-+]?[1-9]\d{{0,2}}({thousands}\d{{3}})+([{decimal}]\d*)?")
    return cells.where(~grouped, cells.str.replace(thousands, "", regex=True))
