"""Computes plane-of-array irradiance from horizontal irradiance, with pvlib.

pvlib is imported only when it is used, because that takes a while.
"""

import logging
from collections.abc import Collection
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from pvrig.durations import HOUR_S
from pvtherm import advice
from pvtherm.errors import UserError
from pvtherm.files import range_check, sun_check, units, zones
from pvtherm.files.arrays import unix_seconds
from pvtherm.files.conventions import Conventions
from pvtherm.files.names import HORIZONTAL
from pvtherm.files.read_options import Plane, ReadOptions, column_option, tilt_options
from pvtherm.formatting import duration, plural
from pvtherm.rig.table import one_of

log = logging.getLogger(__name__)

ALBEDO = 0.25
MAX_STEP_S = 1.05 * HOUR_S
_STEPS_TO_THE_MIDDLE = {"start": 0.5, "middle": 0.0, "end": -0.5}
_NEARBY_ROWS = 11  # whose median step is a row's own
_LOW_SUN = 0.1  # cos(zenith) soon after dawn
_DOUBTFUL_LAG_MIN = 25
_CLOSURE_SHARE, _CLOSURE_MARGIN = 0.2, 50  # the components must give GHI within 20 % + 50 W/m2


def check_options(options: ReadOptions) -> None:
    """Raise UserError if the options about transposition are incomplete, or contradict."""
    plane, named = options.plane, {*options.columns, *options.units}
    if options.time_label:
        one_of(options.time_label, _STEPS_TO_THE_MIDDLE, "time label")
    if plane.tilt is not None or plane.azimuth is not None:
        plane.orientation()
        if options.columns.get("poa_global") or "poa_global" in options.units:
            raise UserError(
                f"with {advice.option('tilt')}, poa_global is computed and not read: "
                f"name the horizontal irradiance ghi, as in {column_option('ghi')}"
            )
    elif not options.may_transpose and not named.isdisjoint(HORIZONTAL):
        raise UserError(f"ghi, dni and dhi are read only to be transposed: give {tilt_options()}")
    elif not options.may_transpose and (plane != Plane() or options.time_label):
        log.warning("the location and the time label are used only with %s", tilt_options())


def transpose(
    table: pd.DataFrame, stated: Conventions, options: ReadOptions, in_header: Collection[str]
) -> "tuple[pd.Series[float], dict[str, Any]]":
    """Return poa_global from a table's ghi, dni and dhi, and a record of how it was computed.

    `in_header` has the quantities whose unit the file states.
    """
    from pvlib import irradiance, solarposition

    plane = options.plane if options.plane.tilt is not None else options.default_plane
    tilt, azimuth = (plane or Plane()).orientation()
    latitude, longitude = (_coordinate(n, stated, options) for n in ("latitude", "longitude"))
    given = table[[name for name in HORIZONTAL if name in table]]
    units.check_plausible(given, options.units, in_header)
    given = given.apply(lambda c: range_check.mask_out_of_range(c.name, c.to_numpy(), True))
    times, timing = _sun_times(table, stated, options)
    sun = solarposition.ephemeris(times, latitude, longitude).set_axis(table.index)
    sun["dni_extra"] = irradiance.get_extra_radiation(times).to_numpy()
    sun["day"] = times.day_of_year
    parts = given.reindex(columns=HORIZONTAL).clip(lower=0)
    components = ", ".join(given.columns).upper()
    summary = (
        f"from {components}, for tilt {tilt:g} and azimuth {azimuth:g} at latitude "
        f"{latitude:g}, longitude {longitude:g}; Hay-Davies sky, albedo {ALBEDO}; {timing}"
    )
    log.info("  poa_global <- computed %s", summary)
    warnings = _check_against_sun(parts, sun, latitude, longitude)
    ghi, dni, dhi = _completed(parts, sun, warnings)
    if abs(latitude) > 23.5 and tilt > 5 and np.cos(np.radians(azimuth)) * np.sign(latitude) > 0.7:
        warnings.append(f"azimuth {azimuth:g} faces away from the equator: 0 is north, 180 south")
    for warning in warnings:
        log.warning("  %s", warning)
    geometry = tilt, azimuth, sun["apparent_zenith"], sun["azimuth"]
    poa = irradiance.get_total_irradiance(
        *geometry, dni, ghi, dhi, sun["dni_extra"], albedo=ALBEDO, model="haydavies"
    )["poa_global"]
    method = {"tilt": tilt, "azimuth": azimuth, "latitude": latitude, "longitude": longitude}
    return poa.round(2), method | {"summary": summary, "warnings": warnings}


def _coordinate(name: str, stated: Conventions, options: ReadOptions) -> float:
    """Return the latitude or longitude: the option's, or else the file's, or else the default."""
    given, own = getattr(options.plane, name), getattr(stated, name)
    if given is not None and own is not None and abs(given - own) > 0.1:
        log.warning("  the file says that its %s is %g: taking %g", name, own, given)
    for value in given, own, getattr(options.default_plane, name, None):
        if value is not None and abs(value) <= (90 if name == "latitude" else 180):
            return float(value)
    raise UserError(
        f"the sun's position needs the site's {name}, and the file gives no valid one: give "
        f"{advice.option('latitude')} and {advice.option('longitude')}, in degrees north and east"
    )


def _sun_times(
    table: pd.DataFrame, stated: Conventions, options: ReadOptions
) -> tuple[pd.DatetimeIndex, str]:
    """Return the time at which to take the sun's position for each row, and words that say so."""
    steps = pd.Series(unix_seconds(table)).diff()
    if steps.median() > MAX_STEP_S:
        raise UserError(
            f"the rows are {duration(steps.median())} apart, and the sun moves too far in that "
            "time: transposition needs hourly or finer data"
        )
    steps = steps.rolling(_NEARBY_ROWS, 1, center=True).median().fillna(0).clip(upper=HOUR_S)
    label = options.time_label or stated.time_label
    offset = 0 if options.time_label else stated.offset_s
    shifts = pd.to_timedelta((steps * _STEPS_TO_THE_MIDDLE[label] + offset).to_numpy(), unit="s")
    why = "as given" if options.time_label else f"as in {stated.source}" if stated.source else None
    text = f"a time is the {label} of its interval, and the sun is taken at the middle"
    if label == "middle":
        text = "the sun is taken at each time" + (f" {offset / 60:+.0f} min" if offset else "")
    why = why or f"assumed; {advice.option('time-label')} changes that"
    return pd.DatetimeIndex(table.index) + shifts, f"{text} ({why})"


def _check_against_sun(
    parts: pd.DataFrame, sun: pd.DataFrame, latitude: float, longitude: float
) -> list[str]:
    """Raise UserError if the daylight is far out of step with the sun. Return lesser doubts."""
    from pvlib.solarposition import declination_spencer71

    light = parts["ghi"].fillna(parts["dhi"] + _LOW_SUN * parts["dni"])
    hour_angle = np.radians(15 * (sun["solar_time"].to_numpy() - 12))
    declination = declination_spencer71(sun["day"].to_numpy())
    lag, wrong_from = sun_check.mismatch(light, np.radians(latitude), hour_angle, declination)
    start = parts.index[0] if wrong_from is None else wrong_from
    zone = zones.offset_text((start.utcoffset() or timedelta()) // timedelta(minutes=1))
    place = f"the sun at latitude {latitude:g}, longitude {longitude:g}"
    if wrong_from is not None and not lag:
        raise UserError(
            f"in {wrong_from:%B %Y} the irradiance is more than {place} can give: check "
            f"{advice.option('latitude')} (south is negative), the dates, and that it is horizontal"
        )
    text = (
        f"the daylight comes about {duration(60 * abs(lag))} {'later' if lag > 0 else 'earlier'} "
        f"than {place}: check {advice.option('tz')} (the times were read as UTC{zone}) and "
        f"daylight saving, {advice.option('longitude')} (west is negative), and "
        f"{advice.option('time-label')} (start, middle or end)"
    )
    if wrong_from is not None:
        raise UserError(f"the irradiance is out of step with the sun. In {wrong_from:%B %Y} {text}")
    return [text] if abs(lag) >= _DOUBTFUL_LAG_MIN else []


def _completed(
    parts: pd.DataFrame, sun: pd.DataFrame, warnings: list[str]
) -> "tuple[pd.Series[float], ...]":
    """Return GHI, DNI and DHI, with what is missing in a row computed from the rest.

    One missing component comes from the closure GHI = DNI cos(zenith) + DHI. GHI alone is split by
    Erbs's model. Components that break the closure add to `warnings`.
    """
    from pvlib import irradiance

    ghi, dni, dhi = (parts[name] for name in HORIZONTAL)
    zenith = sun["apparent_zenith"]
    height = np.cos(np.radians(zenith)).clip(lower=0)
    excess, tolerance = dni * height + dhi - ghi, _CLOSURE_SHARE * ghi + _CLOSURE_MARGIN
    for rows, text in (
        (excess < -tolerance, "far less than GHI, which is used alone there"),
        (excess > tolerance, "far more than GHI: check these columns"),
    ):
        if rows.any():
            warnings.append(f"in {plural(rows.sum(), 'row')}, DNI and DHI add up to {text}")
    dni, dhi = dni.mask(excess < -tolerance), dhi.mask(excess < -tolerance)
    is_alone = ghi.notna() & dni.isna() & dhi.isna()
    by_closure = (parts.isna().sum(axis=1) == 1).sum()
    for count, how in (by_closure, "closure gives the third"), (is_alone.sum(), "Erbs splits GHI"):
        if count:
            log.info("  of GHI, DNI and DHI, %s in %s", how, plural(count, "row"))
    split = irradiance.erbs(ghi, sun["zenith"], sun["day"])
    dni, dhi = dni.mask(is_alone, split["dni"]), dhi.mask(is_alone, split["dhi"])
    # pvlib gives NaN for a negative DNI, and for any DNI with the sun at the horizon.
    closed_dni = irradiance.dni(ghi, dhi, zenith, sun["dni_extra"], 1).fillna(0 * (ghi + dhi))
    return (
        ghi.fillna(dni * height + dhi),
        dni.fillna(closed_dni),
        dhi.fillna((ghi - dni * height).clip(lower=0)),
    )
