"""Reads units from headers, converts values, and detects values that are in the wrong unit."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

import pandas as pd

from pvrig import record
from pvrig.durations import HOUR_S
from pvtherm import advice
from pvtherm.errors import UserError
from pvtherm.files.names import HORIZONTAL, fold
from pvtherm.files.read_options import AmbiguousInputError


class _Unit(NamedTuple):
    """A unit that can be read. `value * factor + offset` is in the record's unit."""

    spellings: str  # a regular expression, for text from `_normalize`
    factor: float = 1
    offset: float = 0


_ZERO_CELSIUS_K = 273.15
_NAUTICAL_MILE_M = 1852
# For each unit of the record, the units that convert to it.
_UNITS = {
    "C": {
        "C": _Unit("c|celsius|centigrade"),
        "F": _Unit("f|fahrenheit", 5 / 9, -160 / 9),
        "K": _Unit("k|kelvin", offset=-_ZERO_CELSIUS_K),
    },
    "W/m2": {
        "W/m2": _Unit("w(atts?)?(m2?|sqm|meter2)"),
        "kW/m2": _Unit("kw(m2?|sqm|meter2)", 1000),
    },
    "m/s": {
        "m/s": _Unit("ms1?|mps|msec|met(er|re)ssecond"),
        "km/h": _Unit("kmh[r1]?|kph|kilomet(er|re)shour", 1 / 3.6),
        "mph": _Unit("mph|mih|mileshour", 0.44704),
        "knots": _Unit("kn|kts?|knots?", _NAUTICAL_MILE_M / HOUR_S),
        "ft/s": _Unit("fts|fps", 0.3048),
    },
    "W": {"W": _Unit("w(atts?)?"), "kW": _Unit("kw", 1000)},
    "degrees": {"degrees": _Unit("")},
}
# Beyond these limits, a quantity is probably in another unit.
_MAX_MEDIAN_POA = 2200  # W/m2
_MAX_P90_AIR, _MAX_P90_MODULE = 56, 100  # C, at the 90th percentile
_MAX_MEDIAN_WIND = 18  # m/s
_MAX_NIGHT_DIFFERENCE = 18  # K, between module and air
_NIGHT_POA = 5  # W/m2
# The plausibility check looks at only some rows of a long table.
_SUBSAMPLE_FROM_ROWS, _SUBSAMPLE_STEP = 100_000, 37
# Units that are recognised, but cannot be converted.
_UNSUPPORTED = re.compile(
    r"[muμ]?v|ma|k?ohms?|[km]?jm2|k?whm2|m?wcm2|wft2|btu.*|k?lux|bft|beaufort|cms"
)


def describe(field: str) -> record.Field:
    """Return a field's unit and range. Every kind of irradiance uses poa_global's."""
    return record.describe("poa_global" if field in ("ir_down", *HORIZONTAL) else field)


def _normalize(text: str) -> str:
    """Reduce a unit to lower-case letters and digits, with no prefix for "degrees".

    The degree sign may be in any code page, and NFKC turns its look-alike into an "o".
    """
    return re.sub(r"^(deg(rees?)?|o)(?=.)", "", re.sub(r"[^a-z0-9]", "", fold(text)))


def _units_of(field: str) -> dict[str, _Unit]:
    """Return the units that a field can be read in. Its own unit always can."""
    ours = describe(field).unit
    return _UNITS.get(ours, {ours: _Unit(_normalize(ours))})


def _lookup(field: str, text: str) -> str | None:
    """Return the name of the field's unit that the text spells, or None."""
    units = _units_of(field)
    return next(
        (n for n, unit in units.items() if re.fullmatch(unit.spellings, _normalize(text))), None
    )


def given(field: str, text: str) -> str:
    """Return the name of the unit that the user gave, or raise UserError if it is unknown."""
    unit = _lookup(field, text)
    if unit is None:
        raise UserError(f"no unit {text!r} for {field}: use {_choices(field)}")
    return unit


def stated(field: str, header: str, notes: Iterable[str]) -> str | None:
    """Return the unit in a header's brackets, a row below it or its last words, or None."""
    explicit = [*re.findall(r"[(\[](.*?)[)\]]", header), *notes]
    words = re.split(r"[\s_,]+", re.sub(r"(?i)[\s_]+(avg|mean|smp)$", "", header.strip()))
    endings = ["".join(words[-n:]) for n in (2, 1) if len(words) > n]
    for text in filter(str.strip, [*explicit, *endings]):
        if unit := _lookup(field, text):
            return unit
        if _UNSUPPORTED.fullmatch(_normalize(text)):
            raise UserError(f"{header!r} is in {text}, which is no unit of {field}: {_cure(field)}")
    return None


def convert(field: str, values: "pd.Series[float]", unit: str | None) -> "pd.Series[float]":
    """Convert values from `unit` to the field's own unit. None means that they are in it."""
    _, factor, offset = _units_of(field)[unit or describe(field).unit]
    return values if factor == 1 and not offset else (values * factor + offset).round(6)


def check_plausible(table: pd.DataFrame, settled: Collection[str]) -> None:
    """Raise if values look like another unit. The user gave units for the `settled` fields."""
    table = table[:: 1 if len(table) < _SUBSAMPLE_FROM_ROWS else _SUBSAMPLE_STEP]
    sensors = [name for name in table.columns if name.startswith("temp_module")]
    suspects = {}
    for name in table.columns.intersection(["poa_global", *HORIZONTAL]):
        poa, hours = table[name], (table.index[-1] - table.index[0]) / pd.Timedelta("1h")
        low, middle, high = poa.quantile([0, 0.5, 0.999])
        # A peak of about 1 means kW/m2, unless the data could be from a single night.
        is_in_kilowatts = 0.05 < high < 2.5 and (hours > 18 or low > 0.02)
        suspects[name] = middle > _MAX_MEDIAN_POA or is_in_kilowatts
    if "temp_air" in table:
        suspects["temp_air"] = table["temp_air"].quantile(0.9) > _MAX_P90_AIR
    if "wind_speed" in table:
        suspects["wind_speed"] = table["wind_speed"].median() > _MAX_MEDIAN_WIND
    if sensors:
        suspects["temp_module"] = table[sensors].quantile(0.9).min() > _MAX_P90_MODULE
    for field, suspect in suspects.items():
        if suspect and field not in settled:
            values = table[field if field in table else sensors[0]]
            span = f"{values.min():g} to {values.max():g} {describe(field).unit}"
            text = f"{field} runs from {span}, which is implausible: {_cure(field)}"
            raise AmbiguousInputError(text, "unit", _likeliest_unit(field, values.median()), field)
    if (
        sensors
        and {"poa_global", "temp_air"} <= set(table)
        and not {"temp_air", "temp_module"} & set(settled)
    ):
        night = table[table["poa_global"] < _NIGHT_POA]
        difference = night[sensors].sub(night["temp_air"], axis=0).median().abs().min()
        if difference > _MAX_NIGHT_DIFFERENCE:
            both_units = advice.either(
                "--unit temp_air=UNIT and --unit temp_module=UNIT",
                "units={'temp_air': 'UNIT', 'temp_module': 'UNIT'}",
            )
            raise UserError(
                f"module and air differ by {difference:.0f} K at night, which is implausible: "
                f"give {both_units}"
            )


def _likeliest_unit(field: str, median: float) -> str:
    if field.startswith("temp"):
        return "K" if median > 200 else "F"
    return "km/h" if field == "wind_speed" else "kW/m2"


def _choices(field: str) -> str:
    return ", ".join(_units_of(field))


def _cure(field: str) -> str:
    """Return the advice for a field that is in the wrong unit.

    It must begin with "give", because `analysis.validation` cuts the message at ": give".
    """
    name = "temp_module" if field.startswith("temp_module") else field
    unit, column = advice.option("unit", "UNIT", name), advice.either("--column", "column")
    return f"give {unit} ({_choices(field)}), or another {column}"
