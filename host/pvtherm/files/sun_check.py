"""Checks that a file's daylight is in step with the computed sun."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pvtherm.files.arrays import Floats

_SHIFTS_MIN = np.array(sorted(range(-715, 721, 5), key=abs))  # of equal fits, the least is taken
_MINUTES_PER_RADIAN = 720 / np.pi
# Irradiance is compared only up to this level, which an overcast day reaches too. So dawn and dusk
# decide the fit, and cloudy afternoons do not.
_DAYLIGHT = 60  # W/m2
_TYPICAL_GHI = 500  # W/m2 for each unit of cos(zenith), with a low sun
# No sky gives more than _MAX_GHI cos(zenith) + _TWILIGHT.
_MAX_GHI, _TWILIGHT = 1600, 35  # W/m2
_MAX_ROWS = 1500  # of each month
_MIN_IMPOSSIBLE, _MANY_IMPOSSIBLE = 0.005, 0.1  # shares of the rows with daylight
_WRONG_LAG_MIN = 45  # an hour, less the error of the estimate


class Mismatch(NamedTuple):
    """How a file's daylight differs from the computed sun.

    `lag` is the minutes by which the daylight comes later. `wrong_from` is the start of the first
    month in which the file has light that this sun cannot give, or None.
    """

    lag: int
    wrong_from: pd.Timestamp | None = None


def mismatch(
    ghi: "pd.Series[float]", latitude: float, hour_angle: Floats, declination: Floats
) -> Mismatch:
    """Compare horizontal irradiance [W/m2] with the sun. The angles are in radians.

    Each month is judged alone, so that daylight saving in the file's times is found too.
    """
    rows = pd.DataFrame({"ghi": ghi, "angle": hour_angle, "declination": declination}).dropna()
    total_misfit = np.zeros(len(_SHIFTS_MIN))
    for _, month in rows.groupby(pd.Grouper(freq="MS")):
        sample = month.iloc[np.linspace(0, len(month) - 1, min(len(month), _MAX_ROWS)).astype(int)]
        light, angle, sun = sample.to_numpy().T
        angles = angle - _SHIFTS_MIN[:, None] / _MINUTES_PER_RADIAN
        height = np.sin(latitude) * np.sin(sun) + np.cos(latitude) * np.cos(sun) * np.cos(angles)
        height = height.clip(0)  # cos(zenith), with a row for each shift
        expected = np.minimum(_TYPICAL_GHI * height, _DAYLIGHT)
        misfit = ((light.clip(0, _DAYLIGHT) - expected) ** 2).sum(axis=1)
        lit = np.count_nonzero(light > _TWILIGHT)
        if not lit:
            continue
        total_misfit += misfit
        best = misfit.argmin()
        impossible = (light > _MAX_GHI * height + _TWILIGHT).sum(axis=1) / lit
        is_shifted = abs(_SHIFTS_MIN[best]) >= _WRONG_LAG_MIN
        if is_shifted and impossible[0] - impossible[best] > _MIN_IMPOSSIBLE:
            return Mismatch(int(_SHIFTS_MIN[best]), month.index[0])
        if min(impossible[0], impossible[best]) > _MANY_IMPOSSIBLE:
            return Mismatch(0, month.index[0])
    return Mismatch(int(_SHIFTS_MIN[total_misfit.argmin()]))
