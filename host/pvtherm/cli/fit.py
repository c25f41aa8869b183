"""Fit a model, and judge it on days left out of the fit.

The output is TOML: paste it into a rig file, or give it to predict --rig or annual --rig.

Example:
  pvtherm fit site.csv --model transient > fitted.toml
"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from pvtherm.cli import data_options, options, periods
from pvtherm.cli.output import print_json
from pvtherm.errors import UserError

if TYPE_CHECKING:
    from pvtherm.analysis import Fit

_SEND_TIMEOUT_S = 15
_ERRORS = "RMSE {rmse:.2f} K, MAE {mae:.2f} K, MBE {mbe:+.2f} K, R2 {r2:.3f}"


def add_arguments(parser: ArgumentParser) -> None:
    data_options.add_source(parser)
    parser.add_argument("--model", metavar="ID", default="transient", help="default: transient")
    data_options.add_coefficients(parser, "hold a coefficient at this value; repeatable")
    data_options.add_rows(parser)
    add = parser.add_argument
    options.add_json(parser)
    add("--send", metavar="DEVICE", help="with --broker, make this the rig's model")
    add("--seed", action="store_true", help="send transient's fit as the adaptive model's start")
    options.add_broker(parser, required=False)


def run(arguments: Namespace) -> None:
    from pvtherm.analysis import fit
    from pvtherm.mqtt.remote_control import send

    if bool(arguments.send) != bool(arguments.broker):
        raise UserError("--send DEVICE and --broker URL go together")
    if arguments.seed and (arguments.model != "transient" or not arguments.send):
        raise UserError("--seed goes with --model transient and --send")
    table = data_options.read_table(arguments)
    site = data_options.site_keywords(arguments, table)
    result = fit(
        table, arguments.model, dict(arguments.set), **data_options.row_keywords(arguments), **site
    )
    if arguments.json:
        print_json(vars(result))
    else:
        print("\n".join([*(f"# {line}".rstrip() for line in _summary(result)), *_toml(result)]))
    if arguments.send:
        target = options.broker(arguments), options.prefix(arguments), arguments.send
        model = "adaptive" if arguments.seed else result.model
        send(*target, _SEND_TIMEOUT_S, "set_model", model=model, coefficients=result.coefficients)
        print(f"{arguments.send} accepted it", file=sys.stderr)


def _summary(result: "Fit") -> Iterator[str]:
    """Yield the lines that report the fit's data, errors and warnings."""
    from pvtherm.analysis.measurements import describe_rows

    yield f"{result.days} days, {describe_rows(result.rows_used, result.rows_left_out)}"
    for label, errors in (
        ("On days left out", result.held_out),
        ("On the fitted rows", result.in_sample),
        ("Before fitting", result.as_published),
    ):
        figures = errors and _ERRORS.format(**errors)
        yield f"{label + ':':20}{figures or 'not known, with only one day'}"
    curve: Any = result.lag_curve
    if curve:
        yield f"y(dt) = {curve['r'] / 1000:.4f} exp(-dt / {curve['tau']:.1f} min) K m2/W, through"
        yield "  " + ", ".join(f"{dt} min {y:.4f}" for dt, y in curve["y"].items())
    yield from (f"Warning: {warning}" for warning in result.warnings)
    yield from map(periods.describe_incident, result.incidents)
    if result.model == "transient":
        yield "These u0 and u1 hold only with this c and q. For Faiman's, run pvtherm coefficients."


def _toml(result: "Fit") -> Iterator[str]:
    """Yield the fitted model as the lines of a rig file's [model] table."""
    from pvrig.thermal.catalogue import MODELS

    yield f'[model]\nid = "{result.model}"'
    if result.wind_height:
        yield f"wind_height = {result.wind_height}"
    yield "\n[model.coefficients]"
    for coefficient in MODELS[result.model].coefficients:
        name, unit = coefficient.name, coefficient.unit
        width = result.half_widths.get(name)
        note = f"{unit} held" if width is None else f"+- {width:.2g} {unit} (95 %)"
        yield f"{name} = {result.coefficients[name]:.6g}".ljust(24) + f"# {' '.join(note.split())}"
    yield "\n[model.fitted_range]"
    yield from (f"{name} = {limits}" for name, limits in result.fitted_range.items())
