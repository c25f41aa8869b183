"""Write a report, and its parts for a thesis or a paper.

A stored rig's further modules are compared with its first. In a file, name each one's columns, as
in --column cooled/temp_module=TModB.

Example:
  pvtherm report site.csv --wind-height 2 --bundle thesis
"""

import logging
import re
from argparse import SUPPRESS, ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pvtherm.cli import data_options
from pvtherm.cli.output import destination, require_suffix
from pvtherm.errors import UserError
from pvtherm.formatting import plural
from pvtherm.mqtt.topics import check_module

if TYPE_CHECKING:
    import pandas as pd

    from pvtherm.analysis import FurtherModule

    Modules = tuple[pd.DataFrame, dict[str, FurtherModule]]

log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    data_options.add_source(parser)
    data_options.add_ranking(parser)
    add = parser.add_argument
    add("--fitted", action="store_true", help=SUPPRESS)  # the ranking now always has both
    add("--model", metavar="ID", default="transient", help="to fit and examine (transient)")
    data_options.add_coefficients(parser, "hold a coefficient of that model; repeatable")
    add("--title", metavar="TEXT", help="the heading (default: the file's or the rig's name)")
    add("-o", "--output", type=Path, metavar="FILE.html", help="default: NAME-report.html")
    text = "also write each figure and table, the methods, references and results in this folder"
    add("--bundle", type=Path, metavar="DIR", help=text)


def run(arguments: Namespace) -> None:
    from pvtherm.analysis.report import bundle, provenance
    from pvtherm.analysis.report.page import Report
    from pvtherm.analysis.report.study import Options, Study

    require_suffix(arguments.output, "a report", ".html", ".htm")
    rig_file = _rig_file(arguments)
    table, others = _from_database(arguments) if arguments.db else _from_files(arguments, rig_file)
    names = [arguments.device] if arguments.db else [path.name for path in arguments.files]
    name = ", ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} other files"
    options = Options(
        provenance.command_line(arguments.argv),
        arguments.title or f"Module temperature: {name}",
        arguments.model,
        dict(arguments.set),
        day_thresholds=arguments.day_thresholds,
        site=rig_file["site"],
        may_fork=True,
        **data_options.row_keywords(arguments),
        **data_options.site_keywords(arguments),
    )
    stem = re.sub(r"[^\w. -]", "-", names[0]) if arguments.db else arguments.files[0].stem
    path = arguments.output or Path(f"{stem}-report.html")
    with destination(path, [*arguments.files, arguments.db]) as file:
        report = Report(Study(table, others, options))
        file.write(report.html().encode())
    figures, tables = plural(len(report.figures), "figure"), plural(len(report.tables), "table")
    log.info("Wrote %s, with %s and %s", path, figures, tables)
    if arguments.bundle:
        log.info("Wrote %d files in %s", bundle.write(report, arguments.bundle), arguments.bundle)


def _rig_file(arguments: Namespace) -> dict[str, Any]:
    """Return the site and the further modules of the rig file that --module names, if it does."""
    from pvtherm import rig
    from pvtherm.rig.model_tables import Site

    content = rig.read(Path(arguments.module)) if data_options.is_a_file(arguments.module) else {}
    site = Site.checked(content.get("site", {})).model_dump(exclude_none=True)
    return {"site": site, "modules": content.get("modules", {})}


def _from_database(arguments: Namespace) -> "Modules":
    """Return a stored rig's modules. Without --tz, they are in the site's own zone."""
    from pvtherm.analysis import FurtherModule, stored_rig

    table, further = stored_rig.load_modules(arguments.db, data_options.selection(arguments))
    others = {}
    for name, other in further.items():
        with suppress(UserError):  # it has no rows outside the excluded periods
            others[name] = FurtherModule(data_options.apply_time_options(other.table, arguments))
    table = data_options.apply_time_options(table, arguments)
    return (table, others) if arguments.tz else stored_rig.in_site_zone(table, others)


def _from_files(arguments: Namespace, rig_file: dict[str, Any]) -> "Modules":
    """Return the files' first module, and each further one that --column names."""
    from pvtherm.analysis import FurtherModule

    names = dict.fromkeys(key.rpartition("/")[0] for key, _ in arguments.column if "/" in key)
    first, datasheets = data_options.read_table(arguments, module=""), rig_file["modules"]
    return first, {
        name: FurtherModule(data_options.read_table(arguments, module=name), datasheets.get(name))
        for name in map(check_module, names)
    }
