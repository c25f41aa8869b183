"""Parses time zones, both those that the user gives and those that a file states."""

import logging
import re
from collections.abc import Iterator, Sequence
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pvrig.durations import DAY_S, HOUR_S, MINUTE_S
from pvtherm import advice
from pvtherm.errors import UserError

log = logging.getLogger(__name__)

OFFSET = r"(?:Z|UTC|GMT)?(?:([-+])(\d\d?):?(\d\d)?)?"
# UTC offsets in hours. IST and BST are left out, because each stands for several zones.
ABBREVIATIONS = {"UTC": 0, "GMT": 0, "WET": 0, "CET": 1, "MEZ": 1, "WAT": 1, "CEST": 2, "EET": 2}
ABBREVIATIONS |= {"SAST": 2, "EAT": 3, "AWST": 8, "JST": 9, "KST": 9, "AEST": 10, "NZST": 12}
ABBREVIATIONS |= {"EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7}
ABBREVIATIONS |= {"PST": -8, "AKST": -9, "HST": -10}
LABEL = "time ?_?zone|tz|utc[ _]offset"
_TMY3_FIRST_LINE_CELLS = 7  # station, name, state, zone, latitude, longitude, elevation
_TMY3_ZONE_CELL = 3


def zone(name: str) -> tzinfo:
    """Return the zone for an IANA name such as Europe/Berlin, or an offset such as -07:00."""
    if name and re.fullmatch(OFFSET, name, re.I) and abs(offset_seconds(name)) < DAY_S:
        return timezone(timedelta(seconds=offset_seconds(name)))
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        examples = " or ".join(advice.option("tz", each) for each in ("Africa/Dakar", "-07:00"))
        raise UserError(f"no time zone {name!r}: give {examples}") from None


def offset_seconds(text: str) -> float:
    """Return the UTC offset in seconds of text that matches OFFSET."""
    match = re.fullmatch(OFFSET, text, re.I)
    assert match
    sign, hours, minutes = match.groups("0")
    return (-1.0 if sign == "-" else 1.0) * (HOUR_S * int(hours) + MINUTE_S * int(minutes))


def stated(time_labels: Sequence[str], preamble: Sequence[Sequence[str]]) -> str | None:
    """Return the zone that a file states, or None.

    Look first in the time columns' headers and units, and then in the rows above the header.
    """
    if found := next(filter(None, map(find_in_text, time_labels)), None):
        return found
    texts = [text for _, text in labelled(LABEL, preamble)]
    for text in texts:
        is_hours = re.fullmatch(r"\s*[-+]?\d\d?(\.\d+|:\d\d)?\s*", text)
        if found := find_in_text(
            "UTC" + ("" if "-" in text else "+") + text.strip(" +") if is_hours else text
        ):
            return found
    if preamble and len(first := preamble[0]) >= _TMY3_FIRST_LINE_CELLS and first[0].isdigit():
        hours = first[_TMY3_ZONE_CELL].strip()
        if re.fullmatch(r"-?(1[0-4]|\d)(\.\d+)?", hours):
            return find_in_text(f"UTC{'' if hours.startswith('-') else '+'}{hours}")
    if texts or any(re.search(r"\b[A-Z]{1,2}[SD]T\b", text) for text in time_labels):
        log.warning(
            "  the file names a time zone that is not understood: give %s", advice.option("tz")
        )
        return None
    offsets = (re.search(r"(UTC|GMT) ?[-+]\S+", cell) for row in preamble for cell in row)
    return next((find_in_text(match[0]) for match in offsets if match), None)


def find_in_text(text: str) -> str | None:
    """Return the zone that some text names, in a form that `zone` accepts, or None."""
    for name in re.findall(r"[A-Z][a-z]+(?:/[\w+-]+)+", text):
        try:
            return str(zone(name))
        except UserError:
            pass
    text = text.upper().replace("\u2212", "-")
    if match := re.search(r"(?:UTC|GMT|\bUT) ?([-+]) ?(\d\d?(?:\.\d+)?)(?::?(\d\d))?", text):
        minutes = round(60 * float(match[2])) + int(match[3] or 0)
        return offset_text(-minutes if match[1] == "-" else minutes)
    known = [ABBREVIATIONS[word] for word in re.findall("[A-Z]+", text) if word in ABBREVIATIONS]
    return offset_text(60 * known[0]) if known else None


def offset_text(minutes: int) -> str:
    """Return a UTC offset as text, such as "-07:00"."""
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


def labelled(label: str, preamble: Sequence[Sequence[str]]) -> Iterator[tuple[str, str]]:
    """Yield each label that begins with the pattern `label`, with each text that may be its value.

    Those are the text after the label's colon, and the cells beside and below it.
    """
    for row, below in zip(preamble, [*preamble[1:], []], strict=False):
        for i, cell in enumerate(row):
            if match := re.fullmatch(rf"(?i)(\W*(?:{label})\b[^:=]*)[:=]?(?P<value>.*)", cell):
                texts = [match["value"], *row[i + 1 : i + 2], *below[i : i + 1]]
                yield from ((match[1], text) for text in texts if text.strip())
