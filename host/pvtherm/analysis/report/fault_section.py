"""The report's section on the faults that the board's alert rules find in each module."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import pandas as pd

from pvrig.record import is_shared
from pvtherm.analysis import incident_list
from pvtherm.analysis.module_comparison import FurtherModule
from pvtherm.errors import UserError

Json = dict[str, Any]


def section(table: pd.DataFrame, others: Mapping[str, FurtherModule]) -> Json:
    """Return the template's variables. A fault in a shared weather sensor is listed once."""
    first, minutes = incident_list.find(table)
    found = [each | {"module": ""} for each in first]
    shared = [(e["begin"], e["flags"]) for e in first if is_shared(e["flags"][0].split(":")[0])]
    for name, other in others.items():
        with suppress(UserError):  # the module comparison reports it
            own, _ = incident_list.find(other.table)
            found += [e | {"module": name} for e in own if (e["begin"], e["flags"]) not in shared]
    return {"incidents": found, "checked_minutes": minutes}
