"""Lists the differences between two rig configurations, without showing secrets."""

import json
import math
from collections.abc import Iterator
from typing import Any

from pvtherm.deploy.keys import Key

Json = dict[str, Any]

_SECRET_KEYS = ("password", "der")  # a further CA is der_2


def save_as_sent(key: Key, rig_json: bytes) -> None:
    """Save a rig.json's HMAC and settings in the key file, as what the rig now has."""
    key.mark, key.settings = key.update_key().file_mac([rig_json]), flatten(key, rig_json)
    key.save()


def flatten(key: Key, rig_json: bytes, remote_changes: bytes = b"") -> Json:
    """Return the settings by dotted name. Secrets become HMACs, which only show a change.

    `remote_changes` is the rig's file of what `send` has changed. They apply as on the board.
    """
    config = {"mode": "full"} | json.loads(rig_json)
    config.pop("crc", None)
    deployed = dict(config)
    for table, (was, changed) in json.loads(remote_changes or "{}").get("changes", {}).items():
        module, _, kind = table.rpartition("/")
        if module in ("", *config.get("modules", ())):
            config[table] = changed if _is_close(was, deployed[kind]) else deployed[kind]
    sensors = {spec.pop("field"): spec for spec in config.pop("sensors")}
    return {
        name: key.update_key().file_mac([value.encode()]) if value and _is_secret(name) else value
        for name, value in _leaves(config | {"sensor": sensors}, "")
    }


def diff(old: Json, new: Json) -> list[str]:
    """Return a line for each changed setting. An added or removed sensor or module is one line."""
    old_parts, new_parts = (
        {_sensor_or_module(name) for name in settings} - {None} for settings in (old, new)
    )
    lines = [f"{part}: removed" for part in old_parts - new_parts]
    lines += [f"{part}: added" for part in new_parts - old_parts]
    for name in {*old, *new}:
        if old.get(name) != new.get(name) and _sensor_or_module(name) not in old_parts ^ new_parts:
            change = f"{json.dumps(old.get(name))} -> {json.dumps(new.get(name))}"
            lines.append(f"{name}: {'changes' if _is_secret(name) else change}")
    return sorted(lines)


def _is_close(ours: Any, theirs: Any) -> bool:
    """Whether two settings are equal, apart from the rounding of a board's floats."""
    if isinstance(ours, dict) and isinstance(theirs, dict):
        return ours.keys() == theirs.keys() and all(_is_close(ours[k], theirs[k]) for k in ours)
    is_number = isinstance(ours, float | int) and isinstance(theirs, float | int)
    return math.isclose(ours, theirs, rel_tol=1e-6) if is_number else bool(ours == theirs)


def _leaves(table: Json, prefix: str) -> Iterator[tuple[str, Any]]:
    """Yield the dotted name and the value of each setting in nested tables."""
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _is_secret(name: str) -> bool:
    return name.rpartition(".")[2].startswith(_SECRET_KEYS)


def _sensor_or_module(name: str) -> str | None:
    """Return the sensor or module that a setting belongs to, such as sensor.temp_air, or None."""
    levels = name.split(".")
    return ".".join(levels[:2]) if levels[0] in ("sensor", "modules") else None
