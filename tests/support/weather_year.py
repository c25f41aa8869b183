"""pvlib's own TMY3 file, and what a plain pvlib script makes of it."""

from functools import cache

import pandas as pd
import pvlib

TMY3 = f"{pvlib.__path__[0]}/data/723170TYA.CSV"


@cache
def with_pvlib(tilt=30, azimuth=180, sky="haydavies"):
    """Return the year's weather, with poa_global for the sun at the middle of each hour."""
    year, site = pvlib.iotools.read_tmy3(TMY3, coerce_year=1990)
    middle = year.index - pd.Timedelta("30min")
    sun = pvlib.solarposition.get_solarposition(middle, site["latitude"], site["longitude"])
    sun.index = year.index
    extra = pvlib.irradiance.get_extra_radiation(year.index)
    parts = year.dni, year.ghi, year.dhi
    plane = pvlib.irradiance.get_total_irradiance(
        tilt, azimuth, sun.apparent_zenith, sun.azimuth, *parts, extra, model=sky
    )
    year = year[["ghi", "dni", "dhi", "temp_air", "wind_speed"]].rename_axis("time")
    return year.assign(poa_global=plane.poa_global.fillna(0))
