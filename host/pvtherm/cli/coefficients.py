"""Fit thermal coefficients for PVsyst, SAM and pvlib.

Each model is fitted to hourly means, in that tool's own conventions. Give the anemometer's height
and the module's datasheet, unless the stored rig has them.

Example:
  pvtherm coefficients site.csv --wind-height 2 --module heliene_215ma
"""

import textwrap
from argparse import ArgumentParser, Namespace
from typing import Any

from pvtherm.cli import data_options, periods
from pvtherm.cli.output import print_json

_WIDTH = 100


def add_arguments(parser: ArgumentParser) -> None:
    data_options.add_source(parser)
    data_options.add_rows(parser)
    parser.add_argument(
        "--uncertainty",
        action="append",
        type=data_options.coefficient,
        default=[],
        metavar="NAME=VALUE",
        help="at 95 %%: poa_global or wind_speed in %%; temp_air, temp_module or spot in K",
    )
    parser.add_argument("--json", action="store_true", help="as arguments for pvlib's functions")


def run(arguments: Namespace) -> None:
    from pvtherm.analysis import coefficients

    result = coefficients(
        data_options.read_table(arguments),
        uncertainty=dict(arguments.uncertainty),
        **data_options.row_keywords(arguments),
        **data_options.site_keywords(arguments),
    )
    if arguments.json:
        print_json(result)
    else:
        _print(result)


def _print(result: dict[str, Any]) -> None:
    from pvtherm.analysis import coefficient_table

    rows = [coefficient_table.HEADERS, *coefficient_table.rows(result)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    for paragraph in (
        [coefficient_table.summary(result), *coefficient_table.notes(result)],
        ["Where to enter them:", *coefficient_table.where_to_enter(result)],
    ):
        print(
            "",
            *(textwrap.fill(line, _WIDTH, subsequent_indent="  ") for line in paragraph),
            sep="\n",
        )
    # These are not wrapped, since they may end in an option to paste.
    doubts = [f"Warning: {warning}" for warning in result["warnings"]]
    doubts += map(periods.describe_incident, result["incidents"])
    if doubts:
        print("", *doubts, sep="\n")
