"""Recognises long-format files, with one row per reading, as from historians and InfluxDB."""

import re
from typing import NamedTuple

from pvtherm.files import names
from pvtherm.files.rows import Row

_VALUE = "value|val|reading|wert|valor"
_UNIT = "units?|uom"
_NAME = (
    "(sensor|field|variable|var|tag|parameter|metric|measurement|channel|quantity|signal|point|key"
    "|series|device|station|location|entity|topic)?(name|id)?"
)


class LongFormat(NamedTuple):
    """The column indices of a long-format file. The `naming` columns together name a series."""

    value: int
    naming: list[int]
    unit: int | None


def recognise(headers: Row) -> LongFormat | None:
    """Return the long format's columns, or None if the headers are not of that format."""

    def matching(pattern: str) -> list[int]:
        letters = (names.parse_header(header).letters for header in headers)
        return [i for i, text in enumerate(letters) if text and re.fullmatch(pattern, text)]

    values, naming, units = map(matching, (_VALUE, _NAME, _UNIT))
    if not values and matching("entityid"):  # Home Assistant's history
        values = matching("state")
    if len(values) != 1 or not naming:
        return None
    return LongFormat(values[0], naming, units[0] if units else None)
