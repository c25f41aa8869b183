"""Groups rows into bands of irradiance or wind speed."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pvtherm.files.arrays import Floats

IRRADIANCE_EDGES = (200, 400, 600, 800, 1000)  # W/m2
WIND_EDGES = (1, 2, 4, 6)  # m/s


def bin_values(
    values: Floats, lowest: float, edges: Sequence[float]
) -> tuple[list[str], NDArray[np.intp]]:
    """Return the names of the bands, and the index of each value's band."""
    edges = [lowest, *(edge for edge in edges if edge > lowest)]
    names = [*(f"{low:g}-{high:g}" for low, high in pairwise(edges)), f"{edges[-1]:g}+"]
    return names, np.searchsorted(edges[1:], values, side="right")
