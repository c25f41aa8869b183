"""Loads a range of a rig's records, with the settings that the rig had at that time."""

from contextlib import closing, suppress
from dataclasses import astuple, dataclass, replace
from typing import Any

import pandas as pd

from pvtherm.analysis.module_comparison import FurtherModule
from pvtherm.analysis.sources import read_selection
from pvtherm.errors import UserError
from pvtherm.mqtt.topics import join_device
from pvtherm.rig.model_tables import Module
from pvtherm.store import Selection, Store, logbook

Json = dict[str, Any]


class NoRecords(UserError):
    """The selected range has no records."""


@dataclass(frozen=True)
class StoredRig:
    """A rig's records in a range, with its settings and history there."""

    table: pd.DataFrame
    datasheet: Json
    wind_height: float | None
    history: list[Json]

    def site(self) -> Json:
        """Return the `module` and `wind_height` keywords. A default datasheet gives None."""
        module = None if self.datasheet == Module().data() else self.datasheet
        return {"module": module or None, "wind_height": self.wind_height}


def load(database: str, selection: Selection) -> StoredRig:
    """Load the selected records, with the settings that applied for most of their range."""
    device, start, end, board = astuple(selection)
    table = read_selection(database, selection)
    if table.empty:
        raise NoRecords("there are no records in this range")
    with closing(Store(database)) as store:
        history, status = logbook.entries(store, device, board), store.devices(device)[0]["status"]
    first, last = (int(table.index[i].timestamp()) for i in (0, -1))
    settings = logbook.longest_settings(history, first - 1, last) or status | {"model": status}
    wind_height = (settings.get("model") or {}).get("wind_height")
    return StoredRig(
        table, settings.get("module") or {}, wind_height, logbook.in_range(history, start, end)
    )


def further_modules(database: str, selection: Selection) -> dict[str, FurtherModule]:
    """Return a rig's further modules that have records in the range. rig/NAME has none."""
    with closing(Store(database)) as store:
        names = [] if "/" in selection.device else store.modules(selection.device)
    found = {}
    for name in names:
        with suppress(NoRecords):
            stored = load(database, replace(selection, device=join_device(selection.device, name)))
            found[name] = FurtherModule(stored.table, stored.datasheet)
    return found
