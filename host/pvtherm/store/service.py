"""Retires and mutes rigs."""

import time

from pvtherm.errors import UserError
from pvtherm.mqtt.topics import split_device
from pvtherm.store.statuses import add_note
from pvtherm.store.store import Store

_LAST_TIME = 2**33


def mute(store: Store, device: str, seconds: int) -> int | None:
    """Stop a rig's notifications for a time, and return when that ends. With 0 s, end it now."""
    store.require(device)
    if split_device(device)[1]:
        raise UserError(f"a rig is muted as a whole: name {split_device(device)[0]}")
    store.db.require_writable()
    until = min(int(time.time()) + seconds, _LAST_TIME) if seconds else None
    store.db.query("UPDATE devices SET muted_until = ? WHERE device = ?", until, device)
    return until


def retire(store: Store, rig: str) -> None:
    """End a rig's service, until it next connects. Call this inside a transaction."""
    now = int(time.time())
    store.db.query("UPDATE devices SET retired = ? WHERE device = ?", now, rig)
    add_note(store.db, rig, now, "note", "The rig was retired.")
    clear_retained_later(store, rig)


def clear_retained_later(store: Store, rig: str) -> None:
    """Have a collector remove a rig's status and Home Assistant discovery from the broker."""
    modules = {"", *store.modules(rig), *(store.devices(rig)[0]["status"].get("modules") or ())}
    query = "INSERT INTO retained_to_clear VALUES (?, ?) ON CONFLICT DO NOTHING"
    store.db.many(query, [(rig, module) for module in modules])
