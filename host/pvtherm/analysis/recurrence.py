"""Solves the first-order recurrence of a thermal mass with BLAS, in place of a Python loop."""

import numpy as np
from scipy.linalg.blas import dtbsv

from pvtherm.files.arrays import Floats


class Recurrence:
    """The recurrence x[n] = kept[n] x[n-1] + drive[n], as a banded triangular system."""

    def __init__(self, kept: Floats) -> None:
        self.kept = kept
        self._band = np.zeros((2, len(kept) + 1), order="F")
        self._band[1, :-1] = -kept

    def solve(self, start: float, drive: Floats) -> Floats:
        """Return x. It begins with `start`, so it is one longer than `drive`."""
        right = np.empty(len(self.kept) + 1)
        right[0], right[1:] = start, drive
        if start or right.any():
            dtbsv(1, self._band, right, lower=1, diag=1, overwrite_x=1)
        return right
