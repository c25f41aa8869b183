"""The one loop that a thermal mass needs, at the speed of BLAS."""

import numpy as np
from scipy.linalg.blas import dtbsv

from pvtherm.analysis.series import Floats


def recurrence(start: float, kept: Floats, drive: Floats) -> Floats:
    """x[n] = kept[n] x[n-1] + drive[n], which is a banded triangular system."""
    band, right = np.zeros((2, len(kept)), order="F"), drive.copy()
    band[1, :-1] = -kept[1:]
    right[0] += kept[0] * start
    return np.asarray(dtbsv(1, band, right, lower=1, diag=1, overwrite_x=1))
