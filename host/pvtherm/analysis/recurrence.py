"""The one loop that a thermal mass needs, at the speed of BLAS."""

import numpy as np
from scipy.linalg.blas import dtbsv

from pvtherm.files.arrays import Floats


class Recurrence:
    """x[n] = kept[n] x[n-1] + drive[n], which is a banded triangular system."""

    def __init__(self, kept: Floats) -> None:
        self.kept = kept
        self._band = np.zeros((2, len(kept) + 1), order="F")
        self._band[1, :-1] = -kept

    def solve(self, start: float, drive: Floats) -> Floats:
        """One longer than `drive`, since it begins with `start`."""
        right = np.empty(len(self.kept) + 1)
        right[0], right[1:] = start, drive
        if start or right.any():
            dtbsv(1, self._band, right, lower=1, diag=1, overwrite_x=1)
        return right
