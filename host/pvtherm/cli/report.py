"""Document a data set in one self-contained HTML file.

A stored rig's further modules are compared with its first. In a file, name each one's columns, as
in --column cooled/temp_module=TModB.

Example:
  pvtherm report site.csv --module msi -o site.html
"""

from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

from pvtherm.cli import data_options
from pvtherm.cli.output import destination
from pvtherm.errors import UserError
from pvtherm.mqtt.topics import check_module


def add_arguments(parser: ArgumentParser) -> None:
    data_options.add_source(parser)
    data_options.add_ranking(parser)
    add = parser.add_argument
    add("--model", metavar="ID", default="transient", help="to fit and examine (transient)")
    add("-o", "--output", type=Path, metavar="FILE.html", required=True)


def run(arguments: Namespace) -> None:
    from pvtherm.analysis import report

    name = arguments.device or ", ".join(path.name for path in arguments.files)
    with destination(arguments.output, [*arguments.files, arguments.db]) as file:
        html = report(
            **(_from_database(arguments) if arguments.db else _from_files(arguments)),
            model=arguments.model,
            title=f"Module temperature: {name}",
            fitted=arguments.fitted,
            **data_options.row_keywords(arguments),
            day_thresholds=arguments.day_thresholds,
        )
        file.write(html.encode(errors="replace"))


def _from_database(arguments: Namespace) -> dict[str, Any]:
    """Return the report's arguments for a stored rig. Options override the rig's own settings."""
    from pvtherm.analysis import FurtherModule, stored_rig

    table, further = stored_rig.load_modules(arguments.db, data_options.selection(arguments))
    table = data_options.apply_time_options(table, arguments)
    others = {}
    for name, other in further.items():
        with suppress(UserError):  # it has no rows outside the excluded periods
            others[name] = FurtherModule(data_options.apply_time_options(other.table, arguments))
    return {"table": table, "others": others} | data_options.site_keywords(arguments)


def _from_files(arguments: Namespace) -> dict[str, Any]:
    """Return the report's arguments for files, with each further module that --column names."""
    from pvtherm import rig
    from pvtherm.analysis import FurtherModule

    names = dict.fromkeys(key.rpartition("/")[0] for key, _ in arguments.column if "/" in key)
    is_rig_file = data_options.is_a_file(arguments.module)
    datasheets = rig.read(Path(arguments.module)).get("modules", {}) if is_rig_file else {}
    first = data_options.read_table(arguments, module="")
    others = {
        name: FurtherModule(data_options.read_table(arguments, module=name), datasheets.get(name))
        for name in map(check_module, names)
    }
    return {"table": first, "others": others} | data_options.site_keywords(arguments)
