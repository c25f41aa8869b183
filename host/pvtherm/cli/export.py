"""Write a rig's stored records to a file.

The file's times are in UTC. --tz is only for --start and --end.

Example:
  pvtherm export --db rigs.db --device rig-1 --start 2027-01-01 --resample 15 -o rig-1.csv
"""

from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path

from pvrig.durations import MINUTE_S
from pvtherm.cli import options, output


def add_arguments(parser: ArgumentParser) -> None:
    options.add_database(parser)
    add = parser.add_argument
    options.add_device(parser, "--device", optional=True)
    add("--format", choices=("csv", "parquet", "toa5"), help="default: by the file's name, or csv")
    options.add_range(parser)
    options.add_board(parser)
    add("--resample", type=options.positive, metavar="MINUTES", help="means over this long")
    add("--raw", action="store_true", help="as the rig sent them: no corrections or exclusions")
    add("-o", "--output", type=Path, metavar="FILE", help="default: stdout")


def run(arguments: Namespace) -> None:
    from pvtherm.files.writers import export
    from pvtherm.store import Store

    suffix = arguments.output.suffix.lower() if arguments.output else ""
    kind = arguments.format or {".parquet": "parquet", ".dat": "toa5"}.get(suffix, "csv")
    output.require_suffix(
        arguments.output, f"a {kind} export", *([".parquet"] if kind == "parquet" else output.CSV)
    )
    seconds = arguments.resample and max(1, round(MINUTE_S * arguments.resample))
    with (
        closing(Store(arguments.db)) as store,
        output.destination(arguments.output, [arguments.db]) as file,
    ):
        export(store, options.selection(arguments), kind, file, seconds, arguments.raw)
