"""Removes values that no sensor can have measured, from files and DataFrames alike."""

import logging

import numpy as np
import pandas as pd

from pvrig.record import MIN_WIND_READING
from pvtherm.files.arrays import Floats
from pvtherm.files.numbers import without_sentinels
from pvtherm.files.read_options import WrongColumnError
from pvtherm.files.units import describe

log = logging.getLogger(__name__)

_DARK = 1  # W/m2
_MAX_FRACTION = 1.05  # a humidity sensor may read a little above saturation


def mask_out_of_range(field: str, values: Floats, is_required: bool = False) -> Floats:
    """Replace values outside the field's range with NaN. Slightly negative wind becomes 0.

    A humidity that is a fraction becomes a percentage. If the field `is_required` and most of its
    values are out of range, raise UserError.
    """
    info = describe(field)
    unit, low, high = info.unit, info.low, info.high
    if field == "relative_humidity" and 0 < np.nanmax(values, initial=0) <= _MAX_FRACTION:
        log.warning("relative_humidity is never above 1, so it is a fraction: taking 1 as 100 %")
        values = np.minimum(100 * values, high).round(6)
    if not ((values < low) | (values > high)).any():
        return values
    values = without_sentinels(values)
    if field == "wind_speed":
        values = np.where((values < 0) & (values >= MIN_WIND_READING), 0.0, values)
    outside = (values < low) | (values > high)
    text = f"{field}: {outside.sum():,} values outside {low} to {high} {unit}"
    if is_required and 2 * outside.sum() > (~np.isnan(values)).sum():
        raise WrongColumnError(f"{text}, which is most of them: check its column", field)
    if outside.any():
        log.warning("%s left out", text)
    return np.where(outside, np.nan, values)


def without_night_zeros(table: pd.DataFrame, field: str) -> "pd.Series[float]":
    """Return a module temperature with its zeros masked, if it is mostly exactly 0 at night.

    PVsyst writes an array temperature of 0 while the sun is down.
    """
    values = table[field]
    if "poa_global" in table and (is_zero := values == 0).any():
        at_night = is_zero[table["poa_global"] < _DARK]
        if len(at_night) > 2 and at_night.mean() > 0.8 and not is_zero.all():
            log.warning(
                "%s is exactly 0 at night: those %d values are missing", field, is_zero.sum()
            )
            return values.mask(is_zero)
    return values
