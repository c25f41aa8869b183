"""Lays out the result of `coefficients` for people, on the command line and in the report."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from pvrig.thermal.published.heat_loss import faiman
from pvtherm.analysis.measurements import describe_rows
from pvtherm.formatting import decimals_for, fixed, plural

Json = dict[str, Any]

HEADERS = (
    "Model",
    "Name",
    "Value",
    "+- days",
    "+- sensors",
    "Unit",
    "RMSE, K",
    "Bias, K",
    "Gives",
    "Wind at",
)
_REFERENCE_WEATHER = (800, 20, 1)  # W/m2, C and m/s


class _Name(NamedTuple):
    """A coefficient's name in its tool, and its unit."""

    name: str
    unit: str


NAMES = {
    "u0": _Name("U0", "W/m2/K"),
    "u1": _Name("U1", "W s/m3/K"),
    "a": _Name("a", "ln(K m2/W)"),
    "b": _Name("b", "s/m"),
    "u_c": _Name("Uc", "W/m2/K"),
    "u_v": _Name("Uv", "W s/m3/K"),
    "noct": _Name("NOCT", "C"),
}


def _entries(result: Json) -> Iterator[tuple[str, Json]]:
    yield "Faiman", result["faiman"]
    yield "SAPM", result["sapm_module"]
    if "noct_sam" in result:
        yield "PVsyst", result["pvsyst_cell"]
    yield "PVsyst, Uc alone", result["pvsyst_cell"]["without_wind"]
    yield ("SAM", result["noct_sam"]) if "noct_sam" in result else ("Ross", result["ross"])


def rows(result: Json) -> Iterator[list[str]]:
    """Yield a row of cells for each fitted coefficient, under HEADERS."""
    for model, entry in _entries(result):
        uses_wind = "noct_sam" in result and "alone" not in model
        wind = f"{entry['wind_height']} m" if entry["wind_height"] else "as measured"
        rmse = "-" if entry["rmse"] is None else f"{entry['rmse']:.2f}"
        of_the_fit = [rmse, f"{round(entry['bias'], 2) + 0:+.2f}"]
        of_the_fit += ["cell" if entry["gives"] == "cell" else "back", wind if uses_wind else "-"]
        for n, (key, half_width) in enumerate(entry["half_widths"].items()):
            figures = entry["parameters"][key], half_width, entry["sensor_half_widths"][key]
            # The larger uncertainty gets two figures, and the smaller at least one.
            value, (smaller, larger) = figures[0], sorted(figures[1:])
            decimals = decimals_for(value, larger if larger < math.inf else smaller)
            decimals = max(decimals, decimals_for(value, smaller, 1)) if smaller else decimals
            cells = [fixed(x, decimals) if math.isfinite(x) else "unknown" for x in figures]
            first = [""] * len(of_the_fit) if n else of_the_fit
            yield ["" if n else model, NAMES[key].name, *cells, NAMES[key].unit, *first]


def summary(result: Json) -> str:
    """Return a sentence on the data that was used."""
    data = result["data"]
    reasons = describe_rows(0, data["rows_left_out"]).partition("; left out")[2]
    incomplete = sum(n for why, n in data["hours_left_out"].items() if why.startswith("no "))
    return (
        f"Fitted to {plural(data['hours_used'], 'complete hourly mean')} of daylight, on "
        f"{plural(data['days'], 'day')} from {data['first'][:10]} to {data['last'][:10]}. "
        f"Incomplete hours: {incomplete:,}." + (f" Rows left out{reasons}." if reasons else "")
    )


def where_to_enter(result: Json) -> Iterator[str]:
    """Yield a line for each tool."""
    pvsyst = result["pvsyst_cell"]["parameters"]
    efficiency = f"an efficiency of {100 * pvsyst['module_efficiency']:.3g} %"
    yield "Faiman: u0 and u1 of pvlib.temperature.faiman."
    yield (
        f"SAPM: a and b of pvlib.temperature.sapm_module, or of SAM's Sandia module model, with "
        f"deltaT = {result['delta_t']:g} K for the cells."
    )
    yield (
        f"PVsyst: the thermal loss factors under Detailed losses. They hold with {efficiency} and "
        f"an absorptance of {pvsyst['alpha_absorption']:g}. Where the weather has no reliable "
        "wind, enter Uc alone, with Uv = 0."
    )
    if "noct_sam" in result:
        yield (
            f"SAM: the nominal operating cell temperature on the Module page, with {efficiency}. "
            "Choose rack mounting and one storey or lower, since this value includes your mounting."
        )
    else:
        yield "Ross: noct of pvlib.temperature.ross. SAM's own NOCT model needs a wind speed."


def notes(result: Json) -> Iterator[str]:
    """Yield sentences on what the figures mean."""
    has_wind = "noct_sam" in result
    if not has_wind:
        yield "With no wind speed, these are the wind-free forms. They hold in the usual wind."
    yield (
        "+- days is a 95 % confidence interval from day-to-day variation. RMSE is of hourly means, "
        "cross-validated by day. Bias is predicted minus measured, weighted by irradiance. "
        f"Cells are taken as {result['delta_t']:g} K hotter than the back at 1000 W/m2."
    )
    budget = ", ".join(
        f"{name} {each['value']:g} {each['unit']} ({each['source']})"
        for name, each in result["sensor_uncertainty"].items()
        if has_wind or name != "wind_speed"
    )
    yield f"+- sensors does not shrink with more days. Its 95 % uncertainties are: {budget}."
    yield at_reference(result)


def at_reference(result: Json) -> str:
    """Return a sentence on the module's temperature in the weather that datasheets use."""
    reference = faiman(*_REFERENCE_WEATHER, **result["faiman"]["parameters"])
    wind = "1 m/s" if "noct_sam" in result else "the usual wind"
    return (
        f"At 800 W/m2, 20 C and {wind}, Faiman's model gives {reference:.1f} C. "
        "This is not the NMOT procedure of any standard."
    )
