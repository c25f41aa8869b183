"""Finds what a weather file says of its location, and of the meaning of its times."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from pvrig.durations import HOUR_S, MINUTE_S
from pvtherm.files import weather_formats, zones
from pvtherm.files.layout import Layout
from pvtherm.files.names import fold
from pvtherm.files.rows import Row

_NUMBER = r"(?i)\s*([-+]?\d+(?:[.,]\d*)?)\s*(?:°|deg(?:rees)?\.?)?\s*([NSEW]?)\s*"
_PVSYST_FIRST_LINE = r"pvsyst|#(meteo|tmy|weather data) (sub-?)?hourly"
_DEGREES_PER_HOUR = 15


class Conventions(NamedTuple):
    """What a file states, or what its format implies.

    `source` is the format's name, if it is known. `time_label` is the part of its interval that a
    time marks, where "middle" is also an instantaneous value. The irradiance is for `offset_s`
    later than that. `zone` is one that only the format implies. `is_level` says that the file's
    in-plane irradiance is for a horizontal plane.
    """

    latitude: float | None
    longitude: float | None
    source: str | None = None
    time_label: str = "end"
    offset_s: float = 0
    zone: str | None = None
    is_level: bool = False


def stated(layout: Layout) -> Conventions:
    """Return a file's conventions, from its header and the rows above that."""
    above = [row for row in layout.preamble if "".join(row).strip()]
    headers, text = set(map(fold, layout.headers)), fold(" ".join(" ".join(row) for row in above))
    site = "(?:site |station )?"
    place = _number(f"{site}lat(?:itude)?", above), _number(f"{site}lon(?:g|gitude)?", above)
    offset_h = _number("irradiance time offset", above)
    is_epw = ["EPW"] in above
    names_zone = not is_epw and any(zones.labelled(zones.LABEL, above))
    if offset_h is not None or ({"g(h)", "g(i)", "gb(i)"} & headers and place[0] is not None):
        # PVGIS's times are in UTC, even in an EPW file whose first line gives the local zone.
        zone, is_level = None if names_zone else "UTC", _number("slope", above) == 0
        return Conventions(*place, "PVGIS", "middle", HOUR_S * (offset_h or 0), zone, is_level)
    if above and above[0][0] in weather_formats.NAMES:
        return Conventions(*place, above[0][0])
    for row in above:  # station, name, state, zone, latitude, longitude, elevation
        numbers = [_parse("", cell) for cell in row[3:7]]
        if row[0].strip().isdigit() and len(numbers) == 4 and None not in numbers:
            hours, latitude, longitude, _ = numbers
            return Conventions(latitude, longitude, "TMY3", zone=_zone(hours))
    if "pvwatts" in text:  # it is in local standard time, but does not say which
        hours = None if names_zone or place[1] is None else round(place[1] / _DEGREES_PER_HOUR)
        return Conventions(*place, "PVWatts", "start", zone=_zone(hours))
    if re.match(_PVSYST_FIRST_LINE, text) or "globhor" in headers:
        return Conventions(
            *place, "PVsyst", "start", MINUTE_S * (_number("time shift", above) or 0)
        )
    if any({"source", "latitude", "time zone"} <= set(map(fold, row)) for row in above):
        return Conventions(*place, "NSRDB or SAM", "middle" if "minute" in headers else "start")
    return Conventions(*place)


def _zone(hours: float | None) -> str | None:
    return None if hours is None else zones.offset_text(round(60 * hours))


def _number(label: str, rows: Sequence[Row]) -> float | None:
    """Return the number that has this label, or None."""
    numbers = (_parse(*found) for found in zones.labelled(label, rows))
    return next((number for number in numbers if number is not None), None)


def _parse(label: str, text: str) -> float | None:
    """Return the number in `text`, or None. South and west are negative, as in "Long (deg W)"."""
    match = re.fullmatch(_NUMBER, text.replace("\u2212", "-"))
    if not match:
        return None
    number = float(match[1].replace(",", "."))
    if match[2].upper() in ("S", "W"):
        return -abs(number)
    counts_south_or_west = re.search(r"(?i)[(\[](deg(rees)?|°)? ?(s|south|w|west)[)\]]", label)
    return -number if counts_south_or_west else number
