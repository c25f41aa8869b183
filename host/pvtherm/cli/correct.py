"""Correct a field's past values, as value x gain + offset.

The stored records do not change, and pvtherm undo withdraws the correction. With no --end, it ends
now, so it does not change what the rig measures afterwards.

Example:
  pvtherm correct rig-1 poa_global --gain 0.87 --start 2027-01-09 --db rigs.db
"""

from argparse import ArgumentParser, Namespace
from contextlib import closing

from pvtherm.cli import options
from pvtherm.formatting import plural


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    options.add_device(parser)
    add("field", metavar="FIELD", help="such as poa_global; temp_module is all of its sensors")
    add("--gain", type=float, default=1.0, help="multiply by this (default: 1)")
    add("--offset", type=float, default=0.0, help="then add this, in the field's unit (default: 0)")
    options.add_period_and_reason(parser, required=False)
    options.add_database(parser)


def run(arguments: Namespace) -> None:
    from pvtherm.store import Store, corrections

    selection = options.selection(arguments)
    with closing(Store(arguments.db)) as store:
        made, count = corrections.correct(
            store, selection, arguments.field, arguments.gain, arguments.offset, arguments.reason
        )
    print(f"Corrected {plural(count, 'record')} of {made.device}: {made.describe()}.")
    if selection.end is None:
        when = "now" if made.end == made.made else "at the last record"
        print(f"It ends {when}, so later records do not change. Recalibrate the rig for those.")
    print(f"Its id is {made.id}")
