"""A range of a rig's records, with what the database knows of the rig as it was then."""

from contextlib import closing, suppress
from dataclasses import astuple, dataclass, replace
from typing import Any

import pandas as pd

from pvtherm.analysis.module_comparison import FurtherModule
from pvtherm.analysis.sources import read_database
from pvtherm.errors import UserError
from pvtherm.mqtt.topics import address
from pvtherm.rig.model_tables import Module
from pvtherm.store import Selection, Store, logbook

Json = dict[str, Any]


class NoRecords(UserError):
    pass


@dataclass(frozen=True)
class StoredRig:
    table: pd.DataFrame
    datasheet: Json
    wind_height: float | None
    history: list[Json]

    def site(self) -> Json:
        """The keywords that every analysis takes. A rig with no datasheet has the defaults."""
        module = None if self.datasheet == Module().data() else self.datasheet
        return {"module": module or None, "wind_height": self.wind_height}


def load(database: str, selection: Selection) -> StoredRig:
    device, start, end, board = astuple(selection)
    table = read_database(database, device, start, end, board=board)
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
    """Those with records in the range. A further module itself has none."""
    with closing(Store(database)) as store:
        names = [] if "/" in selection.device else store.modules(selection.device)
    found = {}
    for name in names:
        with suppress(NoRecords):
            stored = load(database, replace(selection, device=address(selection.device, name)))
            found[name] = FurtherModule(stored.table, stored.datasheet)
    return found
