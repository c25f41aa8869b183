"""The options of the commands that read measurements."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pvrig.thermal import DAYLIGHT
from pvtherm.cli import options, periods
from pvtherm.cli.file_options import WEATHER, add_file_options, pair, read_files
from pvtherm.errors import UserError

if TYPE_CHECKING:
    import pandas as pd

    from pvtherm.store import Selection


def coefficient(text: str) -> tuple[str, float]:
    """Parse NAME=NUMBER."""
    name, value = pair(text)
    return name, float(value)


def add_source(parser: ArgumentParser) -> None:
    """Add the options that choose the measurements and describe the site."""
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="measurements, or a database. Several files are appended, or merged by time",
    )
    add("--db", help="a database, in place of FILE")
    options.add_device(parser, "--device", optional=True)
    options.add_board(parser)
    add("--module", metavar="NAME|FILE", help="a preset, or a TOML file with a [module] table")
    add("--wind-height", type=float, metavar="M", help="the anemometer's height")
    text = "add this to the times of the module's temperatures, such as -1h"
    add("--shift-module", type=options.offset, metavar="OFFSET", help=text)
    periods.add_range(parser)
    add_file_options(parser)


def add_coefficients(parser: ArgumentParser, purpose: str) -> None:
    parser.add_argument(
        "--set", action="append", type=coefficient, default=[], metavar="NAME=VALUE", help=purpose
    )


def add_rows(parser: ArgumentParser) -> None:
    """Add the options that choose which rows an analysis uses."""
    periods.add_exclude(parser)
    parser.add_argument(
        "--min-poa", type=float, default=DAYLIGHT, metavar="W/M2", help="least irradiance used (20)"
    )
    parser.add_argument(
        "--keep-flagged", action="store_true", help="use rows in which a sensor shows a fault"
    )


def row_keywords(arguments: Namespace) -> dict[str, Any]:
    """Return the options of `add_rows` as keyword arguments for an analysis."""
    return {"min_poa": arguments.min_poa, "keep_flagged": arguments.keep_flagged}


def add_ranking(parser: ArgumentParser) -> None:
    """Add the options for ranking models, including those of `add_rows`."""
    add_rows(parser)
    parser.add_argument(
        "--day-thresholds",
        type=float,
        nargs=2,
        metavar=("KWH/M2", "C"),
        help="where High days begin (default: the medians)",
    )


def read_table(
    arguments: Namespace,
    needs: tuple[str, ...] = (*WEATHER, "temp_module"),
    module: str | None = None,
) -> "pd.DataFrame":
    """Read the measurements from the files or the database that the options name."""
    from pvtherm.analysis import stored_rig

    if not (arguments.db or arguments.files):
        raise UserError(
            "give a FILE, or a database with --db. To try it, pvtherm sample writes a file"
        )
    if arguments.db:
        table = stored_rig.load(arguments.db, selection(arguments))
    else:
        table = read_files(arguments.files, arguments, needs, module)
    return apply_time_options(table, arguments)


def selection(arguments: Namespace) -> "Selection":
    """Return the stored records that --device, --board, --start and --end select."""
    from pvtherm.analysis.times import floor_seconds
    from pvtherm.store import Selection

    if arguments.files or not arguments.device:
        raise UserError("give either FILE, or --db DB")
    if arguments.tilt is not None or arguments.azimuth is not None:
        raise UserError("--tilt and --azimuth are for files: a rig measures in-plane irradiance")
    limits = periods.limits(arguments.start, arguments.end, arguments.tz or "UTC")
    start, end = (None if time is None else floor_seconds(time) for time in limits)
    return Selection(arguments.device, start, end, arguments.board)


def apply_time_options(table: "pd.DataFrame", arguments: Namespace) -> "pd.DataFrame":
    """Apply --shift-module and the chosen periods, and --tz to a database's table."""
    from pvtherm.analysis.clock_shift import shift_module_times
    from pvtherm.files.zones import zone

    table = table.tz_convert(zone(arguments.tz or "UTC")) if arguments.db else table
    table = shift_module_times(table, arguments.shift_module) if arguments.shift_module else table
    return periods.select(table, arguments)


def site_keywords(arguments: Namespace, table: "pd.DataFrame | None" = None) -> dict[str, Any]:
    """Return --module and --wind-height as keyword arguments for an analysis.

    With a stored rig's `table`, the height of its anemometer is the default.
    """
    from pvtherm import rig
    from pvtherm.analysis.rig_history import RigHistory

    module, height = arguments.module, arguments.wind_height
    if is_a_file(module):
        module = rig.read_table(Path(module), "module")
    if height is None and table is not None:
        height = RigHistory(table).wind_height()
    return {"module": module, "wind_height": height}


def is_a_file(module: str | None) -> bool:
    """Whether --module names a file rather than a preset."""
    return bool(module and (module.lower().endswith(".toml") or Path(module).is_file()))
