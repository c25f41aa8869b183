"""Reads the weather formats that are no plain table, with pvlib's `iotools`.

pvlib is imported only when it is used, because that takes a while.
"""

import io
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from pvtherm.errors import UserError

# A file's table, and the labelled values that `conventions` looks for above a header.
Weather = tuple[pd.DataFrame, Mapping[str, Any]]

_USED = r"^(ghi|dni|dhi|temp_air|relative_humidity|wind_speed|wind_direction)(_\d)?$"
_EPW_COMMAS = 34  # in a full row, which pvlib needs. Older files have fewer columns.
_BAD_FLAGS = (1, 3, 99)  # of SURFRAD and SOLRAD, of USCRN, and of SRML
_STATION_LINES = r"[^\n,]+\n +[\d.]+ +-?[\d.]+ +\d+ +"  # a name, and then its place


def rows(path: Path, start: bytes) -> list[list[str]] | None:
    """Return a weather file as rows of text, or None if `start` is of no format known here."""
    text = start.decode("latin-1").removeprefix("\xef\xbb\xbf")
    name = next((name for name, (begins, _) in _FORMATS.items() if re.match(begins, text)), None)
    if name is None:
        return None
    try:
        # pvlib would download a relative name that begins with "http" or "ftp".
        table, labels = _FORMATS[name][1](path.absolute())
    except (ValueError, LookupError, TypeError, AttributeError, UnboundLocalError) as error:
        raise UserError(f"it begins as {name} does, but cannot be read so: {error!r}") from None
    above = [[f"{label}: {value}"] for label, value in labels.items() if value is not None]
    cells = table.astype(str).where(table.notna(), "").to_numpy().tolist()
    return [[name], *above, list(table.columns), *cells]


def _timed(table: pd.DataFrame, shift: str = "0min") -> pd.DataFrame:
    """Return the columns that are used, without flagged values, and with the times as a column."""
    used = table.filter(regex=_USED)
    is_bad = table.reindex(columns=used.columns + "_flag").isin(_BAD_FLAGS).to_numpy()
    return used.mask(is_bad).assign(time=table.index + pd.Timedelta(shift))


def _place(meta: Mapping[str, Any]) -> dict[str, Any]:
    labels = {"Latitude": "latitude", "Longitude": "longitude", "Time zone": "TZ"}
    return {label: meta.get(key) for label, key in labels.items()}


def _epw(path: Path) -> Weather:
    """Read an EPW file. Hour 1 ends at 01:00, and a minute counts from the hour's start."""
    from pvlib.iotools import read_epw

    text = path.read_text("utf-8-sig", errors="replace")
    lines = (line + "," * (_EPW_COMMAS - line.count(",")) for line in text.splitlines() if line)
    table, meta = read_epw(io.StringIO("\n".join(lines)))
    is_hourly = re.search(r"DATA PERIODS,\d+,1\b", text)
    clock = {"minute": 0} if is_hourly else {"hour": table["hour"] - 1}
    offset = re.search(r"Irradiance Time Offset \(h\): ?([-\d.]+)", text)  # PVGIS's
    labels = _place(meta) | {"Irradiance Time Offset": offset and offset[1]}
    return table.assign(**clock), labels


def _pvgis(path: Path) -> Weather:
    from pvlib.iotools import read_pvgis_hourly, read_pvgis_tmy

    content = {"meta": {"inputs": {}}} | json.loads(path.read_bytes())
    for row in content["outputs"].get("hourly", ()):
        row.setdefault("Int", 0)  # pvlib needs this flag and "meta", which an extract may lack
    read = read_pvgis_tmy if "tmy_hourly" in content["outputs"] else read_pvgis_hourly
    table = read(io.StringIO(json.dumps(content)), "json", map_variables=False)[0]
    place, mounting = (content["inputs"].get(key, {}) for key in ("location", "mounting_system"))
    labels = _place(place) | {
        "Irradiance Time Offset": place.get("irradiance_time_offset"),
        "Slope": mounting.get("fixed", {}).get("slope", {}).get("value"),
    }
    return table.assign(time=table.index), labels


def _tmy2(path: Path) -> Weather:
    """Read a TMY2 file. Its temperature and wind speed are in tenths."""
    from pvlib.iotools import read_tmy2

    table, meta = read_tmy2(path)
    table = table.assign(DryBulb=table["DryBulb"] / 10, Wspd=table["Wspd"] / 10)
    used = ["month", "day", "hour", "GHI", "DNI", "DHI", "DryBulb", "RHum", "Wspd", "Wdir"]
    return table[used], _place(meta)


def _surfrad(path: Path) -> Weather:
    """Read a SURFRAD file. Every station is in the west, but older files leave out the sign."""
    from pvlib.iotools import read_surfrad

    table, meta = read_surfrad(path)
    place = _place(meta) | {"Longitude": -abs(meta["longitude"])}
    return _timed(table).assign(ir_down=table["dw_ir"].mask(table["dw_ir_flag"] == 1)), place


def _solrad(path: Path) -> Weather:
    from pvlib.iotools import read_solrad

    table, meta = read_solrad(path)
    return _timed(table), _place(meta) | {"Time zone": None}


def _crn(path: Path) -> Weather:
    from pvlib.iotools import read_crn

    table = read_crn(path)
    return _timed(table), _place(table.iloc[0])


def _srml(path: Path) -> Weather:
    """Read an SRML file. It labels an interval by its end, and pvlib by its start."""
    from pvlib.iotools import read_srml

    table = read_srml(path)
    return _timed(table, str(table.index[1] - table.index[0])), {}


def _cams(path: Path) -> Weather:
    """Read a CAMS file. pvlib labels an interval by its start, and converts Wh/m2 to W/m2."""
    from pvlib.iotools import read_cams

    table, meta = read_cams(path)
    return _timed(table, meta["time_step"]), _place(meta)


# For each format, a pattern for how its files begin, and its reader.
_FORMATS = {
    "EPW": (r"LOCATION,(?s:.*)DATA PERIODS", _epw),
    "PVGIS JSON": (r'\s*\{\s*"(inputs|outputs)"', _pvgis),
    "TMY2": (r" ?\d{5} .* [NS] +\d+ +\d+ [EW] +\d+ +\d+ +-?\d+\s*\n", _tmy2),
    "SURFRAD": (_STATION_LINES + "m +version", _surfrad),
    "SOLRAD": (_STATION_LINES + r"-?\d+ +version", _solrad),
    "CAMS": (r"# Coding(?s:.*)# Title: CAMS Radiation", _cams),
    "USCRN": (r"\s*\d{5}( \d{8} \d{4}){2} ", _crn),
    "SRML": (r"\d{5}\t\d{4}(\t\d{4}\t0)+\s*\n", _srml),
}
NAMES = tuple(_FORMATS)
