"""Loads a range of a stored rig's records, for each of its modules."""

from contextlib import closing, suppress
from dataclasses import replace

import pandas as pd

from pvtherm.analysis.module_comparison import FurtherModule
from pvtherm.analysis.sources import read_selection
from pvtherm.errors import UserError
from pvtherm.mqtt.topics import join_device
from pvtherm.store import Selection, Store


class NoRecords(UserError):
    """The selected range has no records."""


def load(database: str, selection: Selection) -> pd.DataFrame:
    """Return the selected records, with the rig's history. Raises NoRecords if there are none."""
    table = read_selection(database, selection)
    if table.empty:
        raise NoRecords("there are no records in this range")
    return table


def further_modules(database: str, selection: Selection) -> dict[str, FurtherModule]:
    """Return a rig's further modules that have records in the range. rig/NAME has none."""
    with closing(Store(database)) as store:
        names = [] if "/" in selection.device else store.modules(selection.device)
    found = {}
    for name in names:
        with suppress(NoRecords):
            table = load(database, replace(selection, device=join_device(selection.device, name)))
            found[name] = FurtherModule(table)
    return found
