"""A rig's data as one of its modules has it, as if that were alone on a rig of its own.

All of it is stored under the rig's name. Here `module` is a name, which for the first is empty.
"""

from collections.abc import Mapping
from typing import Any

from pvrig.record import is_shared, module_view
from pvtherm.mqtt.messages import ModuleStatus
from pvtherm.mqtt.topics import address

Json = dict[str, Any]


def own(named: Mapping[str, Any], module: str) -> Json:
    """Of values by qualified name, that module's by their plain names."""
    pairs = ((key.rpartition("/"), value) for key, value in named.items())
    return {name: value for (owner, _, name), value in pairs if owner == module}


def record_view(record: Json, module: str) -> Json:
    """Or of a live message. It is empty if the rig then had no such module."""
    if not module:
        return record
    if module not in record.get("modules", ()):
        return {}
    return module_view(record, module) | {"device": address(record["device"], module)}


def status_view(status: Json, module: str) -> Json:
    if not module:
        return status
    module_keys = {*ModuleStatus.model_fields, "modules"}
    shared = {key: value for key, value in status.items() if key not in module_keys}
    return shared | dict((status.get("modules") or {}).get(module, {}))


def rig_view(rig: Json, module: str) -> Json:
    """Of what `Store.devices` gives."""
    if not module:
        return rig
    parts = {"status": status_view(rig["status"], module), "live": record_view(rig["live"], module)}
    return rig | parts | {"device": address(rig["device"], module)}


def events_view(events: list[Json], module: str, has_irradiance: bool = False) -> list[Json]:
    """Its own, and those of the weather's sensors that it shares."""
    chosen = []
    for event in events:
        owner, _, flag = event["flag"].rpartition("/")
        field = flag.partition(":")[0]
        uses_shared_sensor = is_shared(field) and not (has_irradiance and field == "poa_global")
        if owner == module or (not owner and uses_shared_sensor):
            chosen.append(event | {"flag": flag, "device": address(event["device"], module)})
    return chosen
