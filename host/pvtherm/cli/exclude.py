"""Make a field's values in a period read as missing.

With no FIELD, this takes every measured field: of the whole rig, or of RIG/MODULE's own sensors.
The stored records do not change, and pvtherm undo withdraws the exclusion.

Example:
  pvtherm exclude rig-1 temp_module_2 --start 2027-01-09T08:00 --end 2027-01-09T12:00 --db rigs.db
"""

from argparse import ArgumentParser, Namespace
from contextlib import closing

from pvtherm.cli import options
from pvtherm.formatting import plural


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    options.add_device(parser)
    add("field", metavar="FIELD", nargs="?", help="such as poa_global (default: all)")
    options.add_period_and_reason(parser, required=True)
    options.add_database(parser)


def run(arguments: Namespace) -> None:
    from pvtherm.store import Store, corrections

    selection = options.selection(arguments)
    with closing(Store(arguments.db)) as store:
        made, count = corrections.exclude(store, selection, arguments.field, arguments.reason)
    print(f"Excluded values in {plural(count, 'record')} of {made.device}: {made.describe()}.")
    print(f"Its id is {made.id}")
