"""Views of a rig's data for one module, as if that module were alone on its own rig.

All the data is stored under the rig's name. `module` is a module's name, and is empty for the first
module.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

from pvrig.record import is_shared, module_view
from pvtherm.mqtt.messages import ModuleStatus
from pvtherm.mqtt.topics import join_device

if TYPE_CHECKING:
    from pvrig.schemas import Record

Json = dict[str, Any]


def own(named: Mapping[str, Any], module: str) -> Json:
    """Return one module's items from a mapping with keys NAME/key, without the prefix."""
    pairs = ((key.rpartition("/"), value) for key, value in named.items())
    return {name: value for (owner, _, name), value in pairs if owner == module}


def record_view(record: Json, module: str) -> Json:
    """Return one module's view of a record or live message, or {} if the module is absent."""
    if not module:
        return record
    if module not in record.get("modules", ()):
        return {}
    return {**module_view(cast("Record", record), module)} | {
        "device": join_device(record["device"], module)
    }


def status_view(status: Json, module: str) -> Json:
    """Return a rig's status with one module's part in place of the first module's."""
    if not module:
        return status
    module_keys = {*ModuleStatus.model_fields, "modules"}
    shared = {key: value for key, value in status.items() if key not in module_keys}
    return shared | dict((status.get("modules") or {}).get(module, {}))


def rig_view(rig: Json, module: str) -> Json:
    """Return one module's view of an entry from `Store.devices`."""
    if not module:
        return rig
    parts = {"status": status_view(rig["status"], module), "live": record_view(rig["live"], module)}
    return rig | parts | {"device": join_device(rig["device"], module)}


def events_view(events: list[Json], module: str, has_irradiance: bool = False) -> list[Json]:
    """Return one module's own events, and those of the weather sensors that it shares.

    A module that `has_irradiance` has its own sensor, and does not share poa_global.
    """
    chosen = []
    for event in events:
        owner, _, flag = event["flag"].rpartition("/")
        field = flag.partition(":")[0]
        uses_shared_sensor = is_shared(field) and not (has_irradiance and field == "poa_global")
        if owner == module or (not owner and uses_shared_sensor):
            chosen.append(event | {"flag": flag, "device": join_device(event["device"], module)})
    return chosen
