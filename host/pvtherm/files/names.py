"""Recognises the quantity in a column from the column's header."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from pvrig.record import DERIVED, FIELDS

_T = "(temp(erature?)?|tmp|tc?)"
_MODULE = "((pv)?(module?|panel)|pv|mdul|mod|bom|back(sheet|ofmodule)?|array)(back)?(surface)?"
_AIR = "(local|outdoor|outside)?(air|amb(ient)?(air)?|dry(bulb)?|weather|outdoor)"
_POA = "(irr(ad(iance)?)?|g)?(poa|gti|planeofarray|inplane|(global)?tilted).*|globinc"
_WIND = "ws|wspd|wind(speed|spd|vel(ocity)?)?"


class HeaderPatterns(NamedTuple):
    """The regular expressions that recognise one quantity's header.

    `whole` match all of a header's letters, and run from the surest to the loosest. `within`
    matches consecutive words, such as those after a station's name. A header with a word that
    matches `unless` is rejected.
    """

    whole: tuple[str, ...]
    within: str = ""
    unless: str = ""


_OTHER_PLANE = (
    "rear|back(side)?|bak|albedo|reflected|ground|hor|horiz(ontal)?|ghi|dhi|dni|diff(use)?|direct"
    "|beam|sky"
)
_INDOORS = (
    "inv(erter)?|cabinet|enclosure|logger|internal|indoor|inside|room|battery|cpu|igbt|wiring"
)
PATTERNS = {
    "time": HeaderPatterns(
        (
            "(date)?time(stamp)?|tmstamp",
            "(local|utc)?(date|time|timestamp|measuredon).*|ts|epoch|unix(time)?",
        ),
        unless="zone|timezone|temp",
    ),
    "date": HeaderPatterns(("date|day|datum|fecha|d[ií]a|data",)),
    "poa_global": HeaderPatterns(
        ("poaglobal", _POA, "g|gt|gi|(solar)?(irr(ad(iance)?)?|radiation)"),
        within=_POA,
        unless=f"{_OTHER_PLANE}|temp(erature)?|angle|ratio|loss|clearsky|energy|insolation|transmitted",
    ),
    "temp_air": HeaderPatterns(
        ("tempair", f"{_AIR}{_T}|{_T}{_AIR}|ta|ambient"),
        within=f"{_AIR}{_T}|{_T}{_AIR}|drybulb",
        unless=f"{_INDOORS}|dew|wet|soil|delta",
    ),
    "wind_speed": HeaderPatterns(
        ("windspeed", f"{_WIND}|vwind|vw"),
        within=f"{_WIND}|anemometer",
        unless="dir(ection)?|wd|chill|run|type|vertical|vane|temp(erature)?|[uvw]",
    ),
    "temp_module": HeaderPatterns(
        ("tempmodule", f"{_MODULE}{_T}[a-h]?|{_T}{_MODULE}[a-h]?|tm"),
        within=f"{_MODULE}{_T}|{_T}{_MODULE}",
        unless=f"{_INDOORS}|amb(ient)?|air|tower|coeff(icient)?|delta|loss|power",
    ),
    "relative_humidity": HeaderPatterns(
        ("relativehumidity", "rh(um)?|(rel(ative)?|air)?hum(idity)?"), "rh|humidity", _INDOORS
    ),
    "wind_direction": HeaderPatterns(
        ("winddirection", "wd|wdir|winddir"), "winddir(ection)?|wdir|wd"
    ),
    "ir_down": HeaderPatterns(("irdown",)),
    "power_measured": HeaderPatterns(("powermeasured",)),  # other names may mean array power
}
# No analysis uses the gust, and another logger's voltage and current are seldom one module's.
_NOT_READ = ("wind_gust", "voltage", "current")
# Any other measured field of a record is found by its own name.
PATTERNS |= {
    name: HeaderPatterns((re.sub("[^a-z]", "", name),))
    for name, field in FIELDS.items()
    if field.role != DERIVED and name not in (*PATTERNS, *_NOT_READ)
}
QUANTITIES = tuple(PATTERNS)
# The components of horizontal irradiance. They are read only to compute poa_global from them.
_IRR = "(solar)?(irr(ad(iance)?)?|rad(iation)?)?"
_HOR = "hor(iz(ontal)?)?"
_COMPONENT_NAMES = {  # the surest pattern, and then the looser one
    "ghi": (f"ghi|glob(al)?{_HOR}{_IRR}", f"global{_IRR}|shortwaveradiation|allskysfcswdwn|gh"),
    "dni": (f"dni|(direct|beam)norm(al)?{_IRR}", "beam(irradiance)?|bni|allskysfcswdni|bn"),
    "dhi": (f"dhi|diff?(use)?{_HOR}{_IRR}", f"diffuse{_IRR}|dif|allskysfcswdiff|dh"),
}
_NOT_A_COMPONENT = (
    "clear(sky)?|cs|poa|tilt(ed)?|plane|inclined|illum.*|infrared|temp(erature)?|uv.*"
)
PATTERNS |= {
    name: HeaderPatterns(patterns, patterns[0], _NOT_A_COMPONENT)
    for name, patterns in _COMPONENT_NAMES.items()
}
HORIZONTAL = tuple(_COMPONENT_NAMES)
# Words in headers that might hold a quantity. Such columns are suggested, but never chosen.
_SIMILAR = {
    "poa_global": "ghi|glob(al|hor)?|poa|irr.*|radiation|solar|pyr.*|sun|refcell|allsky",
    "temp_air": ".*temp.*|t",
    "temp_module": ".*temp.*|t|tcell|rtd",
    "wind_speed": "wind.*|ws.*|anemo.*|viento|vento?",
}
# Words for what follows the sun, but is not the irradiance that a module gets.
_NOT_SUNLIGHT = (
    "p|pac|pdc|pmp|power|ac|dc|energy|yield|current|voltage|temp(erature)?|angle|az(imuth)?|zenith"
    "|elevation|clear(sky)?|etrn?|extra.*|toa|illum.*|.*luminance|uv.*|par|ppfd|net|ir|infrared"
    "|pyrgeo.*|longwave|upwelling|type"
)
_NOT_THE_VALUE = (
    "std(ev)?|stddev|sd|dev(iation)?|max(imum)?|minimum|peak|gusts?|flags?|qc|source|uncert.*|units?"
    "|status|error|alarm|limit|predicted|expected|modell?ed|forecast"
)
_IGNORED_SUFFIX = re.compile(
    r"avg|average|mean|smp|wvt|s|deg|degrees?|(deg)?[cfk]|celsius|fahrenheit|kelvin"
    r"|k?w|k?wm|m|ms|mps|mph|km|h|kmh|kph|kn|kts?|knots|in"
)
_HEIGHT = re.compile(r"(\d+(?:\.\d+)?)[ _]?(m|ft|meters?|metres?)(?![a-z/\d^]|[ _.]s\b|-\d)")
_PVGIS_NAMES = {"g(i)": "poa", "g(h)": "ghi", "gb(n)": "dni", "gd(h)": "dhi", "ir(h)": "infrared"}
_TILTED = "south|north|east|west|refcell|incl.*|tilt(ed)?|poa"
_MAX_WORDS = 4
_FOOT_M = 0.3048


def fold(text: str) -> str:
    """Normalise text for comparison, ignoring case, Unicode form and outer spaces or quotes."""
    return unicodedata.normalize("NFKC", text).strip().strip("'").casefold()


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text)


def _outside_brackets(text: str) -> str:
    return re.sub(r"[(\[].*?[)\]]", " ", text)


class ParsedHeader:
    """A header split into words.

    `letters` is the header without digits, punctuation, text in brackets, or a suffix such as a
    unit. `height` is the height in m, if the header states one. `is_statistic` says that the column
    holds a maximum, a flag or the like, and not the measured value.
    """

    def __init__(self, header: str) -> None:
        header = _PVGIS_NAMES.get(fold(header), header)
        if part := re.search(r"wvc\((\d)\)", fold(header)):  # Campbell's WindVector: speed is first
            header = "wind speed" if part[1] == "1" else "wind deviation"
        camel_split = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", header)
        height = _HEIGHT.search(fold(header))
        self.height = height and float(height[1]) * (_FOOT_M if height[2] == "ft" else 1)
        plain, camel_split = (_HEIGHT.sub(" ", fold(text)) for text in (header, camel_split))
        self.all_words = {*_words(plain), *_words(camel_split)}
        self.words = _words(_outside_brackets(camel_split))
        words = _words(_outside_brackets(plain))
        while len(words) > 1 and _IGNORED_SUFFIX.fullmatch(words[-1]) and words != ["t", "m"]:
            words.pop()
        self.letters = "".join(words)
        if height and re.fullmatch(f"(tower|mast)?{_T}", self.letters):
            self.letters = "airtemp"
        min_means_minutes = re.search(r"\d ?min", plain)
        self.is_statistic = self.has(_NOT_THE_VALUE) or (self.has("min") and not min_means_minutes)

    def has(self, pattern: str) -> bool:
        """Whether any one word matches the pattern."""
        return any(re.fullmatch(pattern, word) for word in self.all_words)

    def contains(self, pattern: str) -> bool:
        """Whether some consecutive words, joined together, match the pattern."""
        return any(
            re.fullmatch(pattern, "".join(self.words[first : first + count]))
            for first in range(len(self.words))
            for count in range(1, _MAX_WORDS + 1)
        )


parse_header = cache(ParsedHeader)


class Match(NamedTuple):
    """The columns that match a quantity. `is_sure` says that their whole headers matched."""

    columns: list[int]
    is_sure: bool


def match(quantity: str, headers: Sequence[str], campbell: bool = False) -> Match:
    """Return the columns that match a quantity, by the surest pattern that matches any."""
    patterns = PATTERNS[quantity]
    names = {
        i: name
        for i, name in enumerate(map(parse_header, headers))
        if not (
            name.has(patterns.unless) or (name.is_statistic and quantity not in ("time", "date"))
        )
        and not (campbell and name.letters.startswith("paneltemp"))  # the logger's wiring panel
    }
    for pattern in patterns.whole:
        if found := [i for i, name in names.items() if re.fullmatch(pattern, name.letters)]:
            return Match(found, is_sure=True)
    return Match([i for i, name in names.items() if name.contains(patterns.within)], False)


def bare_temperatures(headers: Sequence[str]) -> list[int]:
    """Return the columns called only "Temperature" in a file that also has GHI.

    In a weather file such as NSRDB's, that is the air temperature.
    """
    has_ghi = any(parse_header(header).letters == "ghi" for header in headers)
    return [i for i, header in enumerate(headers) if has_ghi and is_bare_temperature(header)]


def is_bare_temperature(header: str) -> bool:
    return bool(re.fullmatch("temp(erature)?", parse_header(header).letters))


def is_similar(quantity: str, header: str) -> bool:
    """Whether a header has a word that suggests the quantity."""
    is_ghi = quantity == "poa_global" and bool(match("ghi", [header]).columns)
    return is_ghi or parse_header(header).has(_SIMILAR.get(quantity, ""))


def is_ruled_out(quantity: str, header: str) -> bool:
    """Whether a header has a word that shows its column to be something else."""
    name = parse_header(header)
    unless = _NOT_SUNLIGHT if quantity == "poa_global" else PATTERNS[quantity].unless
    is_module = quantity == "temp_air" and bool(match("temp_module", [header]).columns)
    return name.is_statistic or name.has(unless) or is_module


def is_tilted(header: str) -> bool:
    """Whether a header suggests a sensor in a tilted plane."""
    return parse_header(header).has(_TILTED)


def is_of_another_plane(header: str) -> bool:
    """Whether a header names horizontal, rear or partial irradiance."""
    return parse_header(header).has(_OTHER_PLANE) or bool(match("ghi", [header]).columns)
