"""Loads a range of a stored rig's records, for each of its modules."""

from collections.abc import Mapping
from contextlib import closing

import pandas as pd

from pvrig.record import FIELDS
from pvtherm.analysis.module_comparison import FurtherModule
from pvtherm.analysis.rig_history import RigHistory
from pvtherm.analysis.sources import read_modules, read_selection
from pvtherm.errors import UserError
from pvtherm.files.columns import MEASURED
from pvtherm.files.zones import zone
from pvtherm.mqtt.topics import split_device
from pvtherm.store import Selection, Store


class NoRecords(UserError):
    """The selected range has no records."""


def load(database: str, selection: Selection) -> pd.DataFrame:
    """Return the selected records, with the rig's history. Raises NoRecords if there are none."""
    return _require_records(read_selection(database, selection))


def load_modules(
    database: str, selection: Selection
) -> tuple[pd.DataFrame, dict[str, FurtherModule]]:
    """Return what the analyses use of a device, and of its further modules that have records.

    rig/NAME has no further modules. Raises NoRecords if the device has no records in the range.
    """
    first = split_device(selection.device)[1]
    with closing(Store(database)) as store:
        names = [] if first else store.modules(selection.device)
        fields = [name for name in FIELDS if name in MEASURED]
        tables = read_modules(store, selection, [first, *names], fields)
    others = {name: FurtherModule(tables[name]) for name in names if not tables[name].empty}
    return _require_records(tables[first]), others


def in_site_zone(
    table: pd.DataFrame, others: Mapping[str, FurtherModule]
) -> tuple[pd.DataFrame, dict[str, FurtherModule]]:
    """Return a rig's modules with their times in the zone of its [site], or else in UTC."""
    local = zone((RigHistory(table).settings.get("site") or {}).get("tz", "UTC"))
    converted = {name: FurtherModule(each.table.tz_convert(local)) for name, each in others.items()}
    return table.tz_convert(local), converted


def _require_records(table: pd.DataFrame) -> pd.DataFrame:
    if table.empty:
        raise NoRecords("there are no records in this range")
    return table
