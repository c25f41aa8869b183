"""Names quantities, and typesets units and equations. Those come from the models' docstrings."""

import inspect
import re
from collections.abc import Iterator, Mapping
from html import escape
from typing import NamedTuple

from pvrig.record import is_module_sensor
from pvrig.thermal import ADAPTIVE
from pvrig.thermal.catalogue import MODELS

_QUANTITIES = {
    "poa_global": "Plane-of-array irradiance",
    "temp_air": "Air temperature",
    "temp_module": "Module temperature",
    "ir_down": "Long-wave irradiance",
    "power_measured": "Power",
    "spot": "Sensor's spot against the whole module",
}
_SUPERSCRIPTS = {"m2": "m²", "m3": "m³"}
_GREEK = {"α": "alpha", "γ": "gamma", "ε": "varepsilon", "η": "eta", "τ": "tau"}
_GREEK |= {"Δ": "Delta", "Σ": "sum", "×": "times"}
# The symbols that are not simply a letter with a subscript.
_SYMBOLS = {"alpha": "α", "absorptance": "α", "absorption": "α", "emissivity": "ε", "gamma": "γ"}
_SYMBOLS |= {"eta": "η", "efficiency": "η", "tau": "τ", "tau_alpha": "τα", "delta_t": "ΔT"}
_SYMBOLS |= {"sum": "Σ", "dG": "ΔG", "dt": "dt", "dTm": "dT_m", "dTc": "dT_c", "times": "×"}
_SYMBOLS |= {"low_light": "k_low", "sky_view": "F_sky", "ir_down": "E_sky", "deficit": "D"}
_SYMBOLS |= {
    "du_wind": "u_wind",
    "wind_share": "f_wind",
    "unit_mass": "m",
    "standoff": "T_standoff",
}
_LETTER_AND_SUBSCRIPT = re.compile(r"([^\W\d_]{1,2})_(\w+)|([TUh])([a-z]+)|([A-Za-z])(\d?)")


class Math(str):
    """An equation or a symbol, written as in the docstrings: "Tm = Ta + G / (u0 + u1 v)"."""

    def renamed(self, names: Mapping[str, str]) -> "Math":
        return Math(re.sub(r"\w+", lambda word: names.get(word[0], word[0]), self))

    def html(self) -> str:
        parts = []
        for text, is_italic, subscript, power in _tokens(self):
            text = escape(text.replace("-", "−"))
            parts.append(f"<i>{text}</i>" if is_italic else text)
            parts += [f"<sub>{subscript}</sub>"] * bool(subscript)
            parts += [f"<sup>{power.replace('-', '−')}</sup>"] * bool(power)
        return f'<span class="math">{"".join(parts)}</span>'

    def tex(self) -> str:
        """Return it for TeX's math mode."""
        parts = []
        for text, is_italic, subscript, power in _tokens(self):
            is_word = text.isascii() and text[0].isalpha() and not is_italic
            text = "".join(
                f"\\{_GREEK[c]}{{}}" if c in _GREEK else c for c in text.replace("_", r"\_")
            )
            parts.append(rf"\mathrm{{{text}}}" if is_word else text)
            parts += [rf"_{{\mathrm{{{subscript}}}}}"] * bool(subscript)
            parts += [f"^{{{power}}}"] * bool(power)
        spaced = re.sub(r"(?<=[\w)},]) (?=[\w(\\])", r"\\, ", "".join(parts))
        return re.sub(r"\{\}(?![a-zA-Z])", "", spaced)


class _Token(NamedTuple):
    text: str
    is_italic: bool = False
    subscript: str = ""
    power: str = ""


def _tokens(equation: str) -> Iterator[_Token]:
    equation = re.sub(r"(?<=\d)e(-\d+)", r" times 10^\1", equation)
    for text, power in re.findall(r"([A-Za-z]\w*|[\d.]+|.)(?:\^(-?\d+))?", equation):
        symbol = _SYMBOLS.get(text, text)
        if match := _LETTER_AND_SUBSCRIPT.fullmatch(symbol):
            letter, subscript = (group for group in match.groups() if group is not None)
            yield _Token(letter, True, subscript, power)
        else:
            is_italic = text in _SYMBOLS and symbol not in "Σ×"
            yield _Token("NOCT" if text == "noct" else symbol, is_italic, "", power)


def equations(model: str) -> list[Math]:
    """Return a model's equations."""
    if model == ADAPTIVE:  # which shares transient's formula in the catalogue
        return [Math("1000 C dTm/dt = G + H - U (Tm - Ta)")]
    description = (inspect.getdoc(MODELS[model].formula) or "").partition("Parameters")[0]
    found = re.findall(r"(?m)^    (\S.*)", description)
    if model == "ross":  # which has no g0
        found = [line.replace("(G - g0)", "G") for line in found]
    if model == "prilliman":
        found.append(equations("king")[0].replace("Tm", "T"))
    return list(map(Math, found))


def symbols(model: str) -> Iterator[tuple[Math, str]]:
    """Yield a model's own symbols, alone or in pairs, with their meanings from its docstring."""
    spec = MODELS[model]
    own = {"poa_change": "dG", "minutes": "dt", "ir_down": "ir_down"}
    own |= {each.name: each.name for each in spec.coefficients}
    text = (inspect.getdoc(spec.formula) or "").partition("Parameters")[2].partition("\n\n")[0]
    for names, meaning in re.findall(r"(?m)^(\w.*?) : .*\n((?:    .*\n?)+)", text):
        if known := [own[name] for name in names.split(", ") if name in own]:
            meaning = re.sub(r"\[(.*?)\]", _bracketed_units, " ".join(meaning.split()))
            yield Math(", ".join(known)), typeset(meaning[0].lower() + meaning[1:]).replace("`", "")


def _bracketed_units(match: re.Match[str]) -> str:
    return f"[{' and '.join(map(unit, match[1].split(' and ')))}]"


def quantity(field: str, module: str = "") -> str:
    """Return a field's name for a reader."""
    name = _QUANTITIES.get(field) or field.replace("_", " ").capitalize()
    name = f"Module sensor {field.rpartition('_')[2]}" if is_module_sensor(field) else name
    return f"{name}, {module}" if module else name


def module_name(name: str) -> str:
    return f"Module {name}" if name else "First module"


def unit(text: str) -> str:
    """Return a unit as it is printed: "W/m2/K" becomes "W/(m² K)"."""
    text = re.sub(r"m[23]\b", lambda match: _SUPERSCRIPTS[match[0]], text)
    return f"°{text}" if text in ("C", "F") else re.sub(r"/(m[²³])/K", r"/(\1 K)", text)


def typeset(message: str) -> str:
    """Return one of pvtherm's plain-text messages with its units as they are printed."""
    message = re.sub(r"(?<![\w=])k?Wh?/m2(/K)?\b", lambda match: unit(match[0]), message)
    return re.sub(r"(?<=\d) C\b", " °C", message).replace("+-", "±")
