"""The process that runs one export or analysis for `Worker`.

It reads the request as a line of JSON on stdin, and writes the result to stdout. It exits when
stdin closes, so it never outlives the server.
"""

import json
import os
import sys
from contextlib import closing
from datetime import UTC, datetime
from typing import Any

from pvtherm import advice, incidents
from pvtherm.errors import UserError
from pvtherm.formatting import nan_to_none
from pvtherm.mqtt.topics import join_device
from pvtherm.processes import exit_with_parent
from pvtherm.store import Selection, Store, Unavailable

REFUSED, UNAVAILABLE = 3, 4  # exit codes, with the reason as the last line of stderr


def _export(database: str, selection: Selection, kind: str, seconds: int | None) -> None:
    from pvtherm.files.writers import export

    with closing(Store(database)) as store:
        export(store, selection, kind, sys.stdout.buffer, seconds)


def _ranking(database: str, selection: Selection) -> None:
    from pvtherm.analysis import compare, stored_rig
    from pvtherm.analysis.rig_history import RigHistory

    table = stored_rig.load(database, selection)
    result = compare(table, wind_height=RigHistory(table).wind_height(), by_step=False)
    models = nan_to_none(result.ranking.reset_index().to_dict("records"))
    print(json.dumps({"rows": result.rows_used, "models": models}))


def _comparison(database: str, selection: Selection) -> None:
    from pvtherm.analysis import stored_rig
    from pvtherm.analysis.module_comparison import compare_modules

    table, others = stored_rig.load_modules(database, selection)
    modules = compare_modules(table, others)
    first, last = (table.index[i].timestamp() for i in (0, -1))
    with closing(Store(database)) as store:
        for module in modules:
            events = store.events(join_device(selection.device, module["name"]), selection.board)
            module["incidents"] = sum(
                each.overlaps(first, last) for each in incidents.group(events)
            )
    print(json.dumps({"modules": nan_to_none(modules)}))


def _coefficients(database: str, selection: Selection) -> None:
    from pvtherm.analysis import coefficient_table, coefficients, stored_rig

    table, _ = stored_rig.in_site_zone(stored_rig.load(database, selection), {})
    result = coefficients(table)
    text = {
        "rows": [coefficient_table.HEADERS, *coefficient_table.rows(result)],
        "notes": [coefficient_table.summary(result), *coefficient_table.notes(result)],
        "where": list(coefficient_table.where_to_enter(result)),
    }
    print(json.dumps(nan_to_none(result | {"text": text})))


def _report(database: str, selection: Selection) -> None:
    from pvtherm.analysis import stored_rig
    from pvtherm.analysis.report import provenance
    from pvtherm.analysis.report.page import Report
    from pvtherm.analysis.report.study import Options, Study

    modules = stored_rig.in_site_zone(*stored_rig.load_modules(database, selection))
    words = ["report", "--db", "DB", f"--device={selection.device}"]
    for option, time in ("--start", selection.start), ("--end", selection.end):
        words += [option, datetime.fromtimestamp(time, UTC).isoformat()] if time is not None else []
    words += [f"--board={selection.board}"] * bool(selection.board)
    title = f"Module temperature: {selection.device}"
    options = Options(provenance.command_line(words), title, may_fork=True)
    sys.stdout.buffer.write(Report(Study(*modules, options)).html().encode())


def main() -> int:
    """Run the requested job at low priority, and return the exit code."""
    if hasattr(os, "nice"):
        os.nice(10)  # collecting comes first
    name, database, selection, *arguments = json.loads(sys.stdin.readline())
    exit_with_parent()
    jobs: dict[str, Any] = {"export": _export, "ranking": _ranking, "report": _report}
    jobs |= {"comparison": _comparison, "coefficients": _coefficients}
    try:
        with advice.on_the_command_line():  # messages suggest options, not Python keywords
            jobs[name](database, Selection(*selection), *arguments)
    except UserError as error:
        print(error, file=sys.stderr)
        return UNAVAILABLE if isinstance(error, Unavailable) else REFUSED
    return 0


if __name__ == "__main__":
    sys.exit(main())
