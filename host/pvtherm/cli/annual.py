"""Find T98 and the heat loss of a model over a weather year.

Example:
  pvtherm annual tmy.epw --rig fitted.toml --tilt 30 --azimuth 180
"""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pvtherm.cli import data_options, file_options, options
from pvtherm.cli.output import print_json
from pvtherm.errors import UserError

if TYPE_CHECKING:
    from pvtherm.analysis.annual import Annual
    from pvtherm.rig.model_tables import Model


def height(text: str) -> float:
    """Parse the height of a wind speed, in m."""
    if not 0.3 <= float(text) <= 200:
        raise ArgumentTypeError("must be from 0.3 to 200 m")
    return float(text)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="WEATHER", help="a year or more, such as a TMY")
    add("--rig", type=Path, metavar="FILE", help="a rig file, or fit's output")
    add("--model", metavar="ID", help="default: the rig file's")
    data_options.add_coefficients(parser, "a coefficient; repeatable")
    add("--module", metavar="NAME|FILE", help="a preset, or a TOML file with a [module] table")
    metres: dict[str, Any] = {"type": height, "metavar": "M"}
    add("--wind-height", default=10.0, help="of the weather's wind (default: 10)", **metres)
    text = "of the wind that the coefficients are for (default: wind_height in [model])"
    add("--anemometer-height", help=text, **metres)
    options.add_json(parser)
    file_options.add_file_options(parser)


def run(arguments: Namespace) -> None:
    from pvtherm import rig
    from pvtherm.analysis.annual import annual
    from pvtherm.files.read_options import Plane
    from pvtherm.rig.model_tables import Model, Module, Site

    content = rig.read(arguments.rig) if arguments.rig else {}
    if not (arguments.model or content.keys() & {"model", "device"}):
        raise UserError("give --rig with a rig file or fit's output, or --model with --set")
    try:
        saved, site = Model.checked(content.get("model", {})), Site.checked(content.get("site", {}))
        module = Module.checked(content.get("module", {}))
    except UserError as error:
        raise UserError(f"{arguments.rig}: {error}") from None
    if given := data_options.site_keywords(arguments)["module"]:
        datasheet = Module.checked({"preset": given} if isinstance(given, str) else given)
        module = Module.checked(module.installation() | datasheet.model_dump(exclude_unset=True))
    model = _model(saved, arguments)
    if arguments.tilt is not None or arguments.azimuth is not None:
        arguments.tilt = module.tilt if arguments.tilt is None else arguments.tilt
        arguments.azimuth = module.azimuth if arguments.azimuth is None else arguments.azimuth
    plane = Plane(module.tilt, module.azimuth, site.latitude, site.longitude)
    table = file_options.read_files(arguments.files, arguments, default_plane=plane)
    result = annual(table, model, module, arguments.wind_height)
    if arguments.json:
        print_json(vars(result) | {"files": list(map(str, arguments.files))})
    else:
        print("\n".join(_summary(result)))


def _model(saved: "Model", arguments: Namespace) -> "Model":
    """Return the rig file's model with the options applied."""
    from pvrig.thermal.catalogue import MODELS
    from pvtherm.rig.model_tables import Model, model_id

    table = saved.model_dump()
    if arguments.model and (chosen := model_id(arguments.model)) != saved.id:
        if saved.coefficients:
            raise UserError(f"{arguments.rig} is for the model {saved.id}: leave out --model")
        # A model with no height of its own would take typed coefficients to be for this rig's.
        has_height = MODELS[chosen].wind_height is not None
        table = {"id": chosen, "wind_height": saved.wind_height if has_height else None}
    table["coefficients"] = saved.coefficients | dict(arguments.set)
    table["wind_height"] = arguments.anemometer_height or table["wind_height"]
    return Model.checked(table)


def _summary(result: "Annual") -> Iterator[str]:
    """Yield the lines that give the results, how they were made, and the warnings."""
    from pvtherm.formatting import duration

    yield f"T98 of the module's back         {result.t98:6.1f} C"
    yield f"Irradiance-weighted temperature  {result.temp_weighted:6.1f} C, of the back"
    yield f"Energy lost to heat              {result.heat_loss_percent:6.1f} %, against 25 C cells"
    yield f"Irradiation on the plane         {result.poa_kwh_m2:6.0f} kWh/m2 a year"
    yield "\nT98 is exceeded for 2 % of the year's hours, nights included. Of the ranges in the"
    yield f"abstract of IEC TS 63126, it is {result.t98_range}. This is no test of conformance.\n"
    values = ", ".join(f"{name} = {value:.4g}" for name, value in result.coefficients.items())
    yield f"Model:    {result.model}, with {values}"
    sheet, weather = result.datasheet, result.weather
    gamma, delta_t = (" (a default)" * (name in sheet["defaults"]) for name in ("gamma", "delta_t"))
    yield (
        f"Module:   gamma = {100 * sheet['gamma']:.3g} %/K{gamma}, "
        f"delta_t = {sheet['delta_t']:g} K{delta_t}"
    )
    yield (
        f"Weather:  {weather['start'][:10]} to {weather['end'][:10]}, "
        f"every {duration(weather['step_seconds'])}"
        + f"; {weather['years']:.1f} years, averaged"
        * (weather["years"] >= 1.05)
    )
    planes = dict.fromkeys(method["summary"] for method in weather["transposition"])
    for plane in planes or ["the weather file's own in-plane irradiance, with no tilt applied"]:
        yield f"Plane:    {plane}"
    if wind := result.wind:
        to = wind["anemometer_height"]
        change = f"x {wind['factor']:.3f} for the anemometer at {to:g} m" if to else "not converted"
        yield f"Wind:     taken to be at {wind['weather_height']:g} m, {change}"
    for name, outside in result.outside_fitted_range.items():
        yield (
            "Outside the fit's {name} of {low:g} to {high:g}: {daylight_hours_percent:.1f} % of "
            "daylight hours, {irradiation_percent:.1f} % of irradiation"
        ).format(name=name, **outside)
    yield from (f"Warning: {warning}" for warning in result.warnings)
