"""Array types and functions that the file reader and the analyses share."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
_SUBSAMPLE_FROM_ROWS, _SUBSAMPLE_STEP = 100_000, 37  # a prime, so that every hour has rows


def subsample(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table that is quick to check: only some of the rows, if it is long."""
    return table[:: 1 if len(table) < _SUBSAMPLE_FROM_ROWS else _SUBSAMPLE_STEP]


def unix_seconds(table: pd.DataFrame) -> Floats:
    """Return a table's times as Unix seconds, to the millisecond. Naive times count as UTC."""
    times = pd.DatetimeIndex(table.index)
    utc = times.tz_convert(None) if times.tz else times
    return utc.to_numpy("datetime64[ms]").astype(np.int64) / 1000


def mean_direction(degrees: Floats, mean: Callable[[Floats], Floats]) -> Floats:
    """Return the circular mean of directions, so that 350 and 10 degrees give north.

    `mean` averages the sines and the cosines.
    """
    angle = np.radians(degrees)
    return np.degrees(np.arctan2(mean(np.sin(angle)), mean(np.cos(angle)))) % 360


def may_contain(cells: "pd.Series[str]", characters: str) -> bool:
    """Whether any cell may have one of the characters. This is far quicker than a true search."""
    texts = pa.array(cells, pa.large_string())
    buffers = (chunk.buffers()[2].to_pybytes() for chunk in getattr(texts, "chunks", [texts]))
    return any(character.encode() in data for data in buffers for character in characters)
