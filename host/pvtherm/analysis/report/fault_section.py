"""The report's section on the faults that the board's alert rules find in each module."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pvrig.record import is_shared
from pvtherm.analysis import incident_list
from pvtherm.analysis.module_comparison import FurtherModule
from pvtherm.errors import UserError

Json = dict[str, Any]


def incidents(first: list[Json], others: Mapping[str, FurtherModule]) -> list[Json]:
    """Return the first module's incidents and the others'. The weather's are listed once."""
    found = [each | {"module": ""} for each in first]
    shared = [(e["begin"], e["flags"]) for e in first if is_shared(e["flags"][0].split(":")[0])]
    for name, other in others.items():
        with suppress(UserError):  # the module comparison reports it
            own, _ = incident_list.find(other.table)
            found += [e | {"module": name} for e in own if (e["begin"], e["flags"]) not in shared]
    return [each | {"is_kept": incident_list.is_not_screened(each)} for each in found]
