"""Accepts harmless variations in a rig file that TOML or a key's type would reject."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from typing import Annotated, Any, Literal, get_args, get_origin

from pvtherm.errors import UserError

_KEYWORDS = ("id", "preset", "board", "driver")  # checked against lists, not by their type
_STRING_OR_NON_ASCII = re.compile(r"""("(?:\\.|[^"\\\n])*"|'[^'\n]*')|[^\x00-\x7f]""")
# A hint for a line that is not valid TOML, by the first pattern that matches it.
_HINTS = {
    r"[“”‘’„]": "use straight quotation marks",
    r"=\s*[-+]?\d+,\d": "write decimals with a point",
    r"=\s*[-+]?[\d.]+\s*[A-Za-z%°]": "write a number without its unit",
    r"=\s*(?i:true|false)\b": "write true and false in lower case",
    r"=\s*\"[^\"]*\\": "a backslash needs 'single' quotation marks",
    r"=\s*[^\W\d]": 'put text in "quotation marks"',
    r"=\s*(#|$)": "it has no value",
}


def parse(text: str) -> dict[str, Any]:
    """Parse TOML, with a hint for a common mistake. Errors never quote a value or password."""
    lines = ["" if line.startswith("```") else line for line in text.splitlines()]
    try:
        content = tomllib.loads(_STRING_OR_NON_ASCII.sub(_normalise_match, "\n".join(lines)))
    except tomllib.TOMLDecodeError as error:
        at = re.search(r"at line (\d+)", str(error))
        line = lines[int(at[1]) - 1 if at else -1]
        hint = next((f": {h}" for pattern, h in _HINTS.items() if re.search(pattern, line)), "")
        raise UserError(f"is not valid TOML: {error}{hint}") from None
    for key in _undecodable_keys(content):
        raise UserError(f"is not UTF-8 text, so {key} cannot be read: save it as that")
    return content


def _normalise_match(match: re.Match[str]) -> str:
    """Keep a quoted string. Outside one, drop an invisible character and normalise the rest.

    For example, a no-break space becomes a space, and a full-width digit becomes a digit.
    """
    is_invisible = not match[1] and unicodedata.category(match[0]) == "Cf"
    return match[1] or ("" if is_invisible else _nfkc(match[0]))


def _nfkc(text: str) -> str:
    """Return text in Unicode's NFKC form, with a hyphen for each minus sign."""
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-")


def _undecodable_keys(content: Any, key: str = "") -> Iterator[str]:
    """Yield each key whose value had bytes that could not be decoded."""
    if isinstance(content, dict):
        for name, value in content.items():
            yield from _undecodable_keys(value, name)
    elif isinstance(content, list):
        for value in content:
            yield from _undecodable_keys(value, key)
    elif isinstance(content, str) and "\ufffd" in content:
        yield key


def keyword(text: Any) -> Any:
    """Return a key or keyword in lower case, with no outer spaces. Other types are unchanged."""
    return _nfkc(text).strip().lower() if isinstance(text, str) else text


def coerce(key: str, value: Any, annotation: Any) -> Any:
    """Convert a value to the key's type where the intent is clear, or return it unchanged.

    Examples are a number in quotation marks, a keyword in capitals, and digits where text is
    needed.
    """
    if isinstance(value, dict) and get_origin(annotation) is dict and key != "modules":
        return {keyword(k): coerce(k, v, get_args(annotation)[1]) for k, v in value.items()}
    if key == "sensor" and isinstance(value, list):
        return [_normalise_sensor(table) for table in value]
    allowed = list(_allowed_by(annotation))
    types = {leaf if isinstance(leaf, type) else type(leaf) for leaf in allowed}
    if isinstance(value, str):
        same = [
            leaf for leaf in allowed if isinstance(leaf, str) and keyword(leaf) == keyword(value)
        ]
        if same or key in _KEYWORDS:
            return same[0] if same else keyword(value)
        value = value if str in types else _parse_literal(value)
    if type(value) is float and value.is_integer() and int in types and float not in types:
        return int(value)
    # A password must be quoted, since TOML reads both 0x10 and 1_6 as 16.
    is_text = types <= {str, type(None)} and key != "password"
    return str(value) if is_text and type(value) is int else value


def _normalise_sensor(table: Any) -> Any:
    """Normalise a sensor's keys and driver early, since the driver selects the table's class."""
    if not isinstance(table, dict):
        return table
    return {keyword(k): keyword(v) if keyword(k) == "driver" else v for k, v in table.items()}


def _parse_literal(text: str) -> Any:
    """Return the number or boolean that the text spells, or else the text."""
    plain = keyword(text)
    is_literal = re.fullmatch(
        r"true|false|0x[0-9a-f]+|[-+]?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?", plain
    )
    return tomllib.loads(f"value = {plain}")["value"] if is_literal else text


def _allowed_by(annotation: Any) -> Iterator[Any]:
    """Yield the types and the literal values that an annotation allows."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        yield from arguments
    elif origin in (None, list, dict, tuple):
        yield origin or annotation
    else:
        for argument in arguments[:1] if origin is Annotated else arguments:
            yield from _allowed_by(argument)
