"""The options that say how to read a file of measurements."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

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
    add("--date-order", choices=("dmy", "mdy", "ymd"))
    add("--decimal", choices=(".", ","), metavar="MARK", help=". or ,")
    add("--encoding", help="such as cp1251")
    add("--sheet", help="of a workbook")


def read_files(
    paths: list[Path],
    arguments: Namespace,
    needs: tuple[str, ...] = WEATHER,
    module: str | None = None,
) -> "pd.DataFrame":
    """Read measurement files into one table, with the options of `add_file_options`.

    `needs` are the required quantities. If --column names the columns of several modules, `module`
    chooses which to read.
    """
    from pvtherm.files import reader
    from pvtherm.files.read_options import ReadOptions

    columns: dict[str, list[str]] = {}
    for quantity, header in arguments.column:
        columns.setdefault(quantity, []).append(header)
    file_format = {
        k: getattr(arguments, k) for k in ("tz", "date_order", "decimal", "encoding", "sheet")
    }
    read_options = ReadOptions(columns, dict(arguments.unit), needs=needs, **file_format)
    return reader.read(paths, read_options if module is None else read_options.of_module(module))
