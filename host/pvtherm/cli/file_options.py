"""The options that say how to read a file of measurements."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from pvtherm.files.read_options import Plane

WEATHER = ("poa_global", "temp_air")


def pair(text: str) -> tuple[str, str]:
    """Parse NAME=VALUE."""
    name, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} needs the form NAME=VALUE")
    return name.strip(), value


def add_file_options(parser: ArgumentParser) -> None:
    """Add the options that say how to read a file: its columns, units, time zone and format."""
    add = parser.add_argument_group("where a file does not say").add_argument
    repeatable: dict[str, Any] = {"action": "append", "type": pair, "default": []}
    add(
        "--column",
        metavar="QUANTITY=HEADER",
        help="such as poa_global=ModA; repeatable",
        **repeatable,
    )
    add("--unit", metavar="QUANTITY=UNIT", help="such as temp_air=F; repeatable", **repeatable)
    add("--tz", metavar="ZONE", help="such as Africa/Dakar or -07:00 (default: UTC)")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="how to read 01/02/2027")
    add("--decimal", choices=(".", ","), metavar="MARK", help=". or ,")
    add("--encoding", help="such as cp1251")
    add("--sheet", help="of a workbook")
    add = parser.add_argument_group("to compute poa_global from horizontal irradiance").add_argument
    angle: dict[str, Any] = {"type": float, "metavar": "DEG"}
    add("--tilt", help="the module's, from horizontal", **angle)
    add("--azimuth", help="the way that it faces: 90 is east, 180 is south", **angle)
    add("--latitude", help="north is positive (default: the file's)", **angle)
    add("--longitude", help="east is positive (default: the file's)", **angle)
    add(
        "--time-label",
        choices=("start", "middle", "end"),
        help="which part of its interval a time marks; middle for instantaneous values "
        "(default: the format's own, or else end)",
    )


def read_files(
    paths: list[Path],
    arguments: Namespace,
    needs: tuple[str, ...] = WEATHER,
    module: str | None = None,
    default_plane: "Plane | None" = None,
) -> "pd.DataFrame":
    """Read measurement files into one table, with the options of `add_file_options`.

    `needs` are the required quantities. If --column names the columns of several modules, `module`
    chooses which to read. `default_plane` gives what neither the options nor the files do.
    """
    from pvtherm.files import reader
    from pvtherm.files.read_options import Plane, ReadOptions

    columns: dict[str, list[str]] = {}
    for quantity, header in arguments.column:
        columns.setdefault(quantity, []).append(header)
    keys = ("tz", "date_order", "decimal", "encoding", "sheet", "time_label")
    read_options = ReadOptions(
        columns,
        dict(arguments.unit),
        needs=needs,
        plane=Plane(arguments.tilt, arguments.azimuth, arguments.latitude, arguments.longitude),
        default_plane=default_plane,
        **{key: getattr(arguments, key) for key in keys},
    )
    return reader.read(paths, read_options if module is None else read_options.of_module(module))
