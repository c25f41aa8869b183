"""Reads units from headers, converts values, and detects values that are in the wrong unit."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from pvrig import record
from pvrig.durations import HOUR_S
from pvtherm import advice
from pvtherm.errors import UserError
from pvtherm.files.arrays import subsample
from pvtherm.files.names import HORIZONTAL, fold
from pvtherm.files.read_options import AmbiguousInputError, WrongColumnError, quantity_of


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
_MIN_ERROR_CODES = 3  # rows with the same impossible value
# Units that are recognised, but cannot be converted.
_UNSUPPORTED = re.compile(
    r"[muμ]?v|ma|k?ohms?|[km]?jc?m2|k?whm2|mwm2|m?wcm2|wft2|btu.*|k?lux|bft|beaufort|cms"
)
# Units that no column of another kind can have, as a header writes them.
_DISTINCT = {
    "C": r"(°|º|deg\.? ?)[cf]|celsius|fahrenheit",
    "degrees": r"°|º|deg\.?|degrees?|graus|grados?|grad",
    "%": "%|percent",
    "m/s": r"m/s|m ?s-1|mps|km/?h|mph|knots?",
    "W/m2": r"k?w ?/?m\^?-?2",
    "W": "[km]?(w|wh|va)|a|amps?|hpa|mbar|mm",
}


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


def _labels(header: str, notes: Iterable[str]) -> list[str]:
    """Return the texts that are in a unit's usual places: below, in brackets and at the end."""
    words = re.split(r"[\s_,]+", re.sub(r"(?i)[\s_]+(avg|mean|smp)$", "", header.strip()))
    endings = ["".join(words[-n:]) for n in (2, 1) if len(words) > n]
    if len(words) > 1 and words[-2][-1:].isdigit() and not _normalize(words[-1]).strip("deg"):
        endings = []  # a tilt, as in "POA 30 deg"
    if re.search(r"(?i)type[\s_]+k$", header.strip()):
        endings = []  # a thermocouple
    after_commas = re.findall(r",([^,(\[]+)", header)
    texts = [*notes, *re.findall(r"[(\[](.*?)[)\]]", header), *after_commas, *endings]
    return [text.strip() for text in texts if text.strip()]


def _within(header: str) -> list[str]:
    """Return the words and pairs of words in a header that are long enough to be a sure unit."""
    words = re.split(r"[\s_,;()\[\]]+", header)
    texts = [*map(" ".join, pairwise(words)), *words, *re.findall(r"(?i)mph|km/?h|knots", header)]
    return [t for t in texts if len(_normalize(t)) > 1 or re.match(r"(?i)deg|[^ -~]+[cfk]$", t)]


def _own(field: str, header: str, notes: Sequence[str]) -> str | None:
    """Return the first of the field's units that the header or its notes state, or None."""
    fahrenheit = re.findall(r"(?i)temp(?:erature)?[ _]?(f)(?![a-z])", header)
    texts = [*notes, *_within(header), *_labels(header, ()), *fahrenheit]
    return next(filter(None, (_lookup(field, text) for text in texts if text.strip())), None)


def kind(header: str, notes: Sequence[str]) -> str | None:
    """Return the record's unit for the kind of unit that a header states, or None.

    "W" stands for power and for anything else that is no weather.
    """
    labels = list(map(fold, _labels(header, notes)))
    return next((k for k, unit in _DISTINCT.items() for t in labels if re.fullmatch(unit, t)), None)


def is_of_another_kind(field: str, header: str, notes: Sequence[str]) -> bool:
    """Whether a header's unit shows that its column cannot hold the field.

    People write W for W/m2, and degrees for C.
    """
    ours = describe(field).unit
    allowed = (None, ours, "W", "degrees" if ours == "C" else None)
    return kind(header, notes) not in allowed and not (
        ours in _UNITS and _own(field, header, notes)
    )


def stated(field: str, header: str, notes: Sequence[str]) -> str | None:
    """Return the unit that is anywhere in a header or in a row below it, or None."""
    if unit := _own(field, header, notes):
        return unit
    for text in _labels(header, notes):
        if _UNSUPPORTED.fullmatch(_normalize(text)):
            problem = f"{header!r} is in {text}, which is no unit of {field}"
            raise WrongColumnError(f"{problem}: {_cure(field)}", field)
    return None


def convert(field: str, values: "pd.Series[float]", unit: str | None) -> "pd.Series[float]":
    """Convert values from `unit` to the field's own unit. None means that they are in it."""
    _, factor, offset = _units_of(field)[unit or describe(field).unit]
    return values if factor == 1 and not offset else (values * factor + offset).round(6)


def check_plausible(
    table: pd.DataFrame, given: Collection[str], in_header: Collection[str]
) -> None:
    """Raise if values look like another unit.

    The user has `given` the units of some quantities, and those are believed. For those with a unit
    `in_header`, no other unit is offered.
    """
    table = subsample(table).apply(_without_error_code)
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
    for field in (field for field, suspect in suspects.items() if suspect and field not in given):
        values = table[field if field in table else sensors[0]]
        span = f"{values.min():g} to {values.max():g} {describe(field).unit}"
        text = f"{field} runs from {span}, which is implausible"
        if field in in_header:
            cure = "its header states the unit, so the header or the column is wrong"
            raise WrongColumnError(f"{text}: {cure}", field)
        guess = _likeliest_unit(field, values.median())
        raise AmbiguousInputError(f"{text}: {_cure(field)}", "unit", guess, field)


def _without_error_code(values: "pd.Series[float]") -> "pd.Series[float]":
    """Mask the impossible values if most are one number, which is a logger's code for no value."""
    info = describe(str(values.name))
    is_outside = (values < info.low) | (values > info.high)
    most = values[is_outside].value_counts().max() if is_outside.any() else 0
    is_code = most >= max(_MIN_ERROR_CODES, is_outside.sum() / 2) and most < values.count()
    return values.mask(is_outside) if is_code else values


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
    unit, column = (
        advice.option("unit", "UNIT", quantity_of(field)),
        advice.either("--column", "column"),
    )
    return f"give {unit} ({_choices(field)}), or another {column}"
