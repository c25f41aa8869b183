"""A rig's history: its changes of settings, notes, corrections and exclusions, in order of time."""

import json
import math
from collections import Counter
from itertools import pairwise
from typing import Any

from pvrig.record import FIELDS
from pvtherm.errors import UserError
from pvtherm.mqtt.topics import split_device
from pvtherm.phrases import title
from pvtherm.store import correction_rows, per_module
from pvtherm.store.settings_history import TABLES, settings_history
from pvtherm.store.statuses import add_note
from pvtherm.store.store import Store

Json = dict[str, Any]

_MAX_NOTE_LENGTH = 500
_WEATHER = [name for name, field in FIELDS.items() if field.shared]
_SUBJECTS = {
    "firmware": "the firmware",
    "mode": "the mode",
    "site": "the site",
    "installation": "the installation",
    "timing": "the timing",
    "model": "the model",
    "module": "the datasheet",
    "alerts": "the alerts' limits",
}
_FIRST_KEYS = ("id", "driver", "serial", "calibrated", "gain", "offset", "sensitivity")


def note(store: Store, device: str, time: int, text: str) -> None:
    """Add a user's note to a rig's history."""
    store.require(device)
    store.db.require_writable()
    text = one_line(text, "note")
    rig, module = split_device(device)
    add_note(store.db, rig, time, "note", f"{module}: {text}" if module else text)


def one_line(text: str, noun: str) -> str:
    """Return a user's text as one line, or raise UserError if the history cannot hold it."""
    text = " ".join(text.split())
    if not 0 < len(text) <= _MAX_NOTE_LENGTH or not text.isprintable():
        raise UserError(f"a {noun} is 1 to {_MAX_NOTE_LENGTH} printable characters")
    return text


def entries(
    store: Store, device: str, board: str | None = None, all_modules: bool = False
) -> list[Json]:
    """Return a rig's or a module's history in time order. Entries have `time`, `kind`, `text`.

    An entry of kind "settings" also has the `log` and `seq` of the first record made with those
    settings, whose time it takes. It has all the `settings` in force from then on, and a short
    `summary`.

    An entry of kind "correction" or "exclusion" has the time when it was made, and `id`, `field`,
    `start`, `end`, `gain`, `offset`, `reason` and `withdrawn`. Only those that change this module's
    values are given. With `all_modules`, a rig's history has those of its further modules too.
    """
    rig, module = split_device(device)
    notes = store.db.query("SELECT time, kind, text FROM notes WHERE device = ?", rig)
    found = [{"time": time, "kind": kind, "text": text} for time, kind, text in notes]
    has_irradiance = store.has_irradiance(device)
    logs = correction_rows.logs_of_board(store.db, rig, board) if board else set()
    found += [
        each.to_entry(module)
        for each in correction_rows.load(store.db, rig)
        if (all_modules and not module) or each.reaches(module, has_irradiance)
        if not board or each.board in (None, board, *logs)
    ]
    before: Json = {}
    for entry in settings_history(store.db, rig, board):
        if module:
            entry["settings"] = _of_module(entry["settings"], module)
        if text := describe(entry["settings"], before):
            summary = _summary(entry["settings"], before)
            found.append(entry | {"kind": "settings", "text": text, "summary": summary})
        before = entry["settings"]
    return sorted(found, key=lambda entry: (entry["time"], entry["kind"] != "settings"))


def in_range(history: list[Json], start: int | None, end: int | None) -> list[Json]:
    """Return the settings in force at `start`, in full, and the later entries about the range.

    A correction or an exclusion is about its own period, whenever it was made.
    """
    after, until = start or 0, math.inf if end is None else end

    def is_inside(entry: Json) -> bool:
        if entry["kind"] in correction_rows.KINDS:
            return bool((entry["start"] or 0) < until and entry["end"] > after)
        return bool(after < entry["time"] <= until)

    earlier = [e for e in history if e["kind"] == "settings" and e["time"] <= min(after, until)]
    opening = [entry | {"text": describe(entry["settings"], {})} for entry in earlier[-1:]]
    return opening + list(filter(is_inside, history))


def settings_at(history: list[Json], time: int) -> Json:
    """Return the settings in force at a time. Before the first known settings, return those."""
    states = [entry for entry in history if entry["kind"] == "settings"]
    begun = [entry for entry in states if entry["time"] <= time] or states[:1]
    return dict(begun[-1]["settings"]) if begun else {}


def longest_settings(history: list[Json], start: int, end: int) -> Json:
    """Return the settings that were in force for the longest part of a range."""
    edges = [start, *(e["time"] for e in history if start < e["time"] < end), end]
    seconds: Counter[str] = Counter()
    for since, until in pairwise(edges):
        seconds[json.dumps(settings_at(history, since), sort_keys=True)] += until - since
    return dict(json.loads(seconds.most_common(1)[0][0]))


def describe(settings: Json, before: Json) -> str:
    """Describe how settings differ from `before`, such as "poa_global: gain 1.0 -> 1.02"."""
    parts = []
    for name in [*TABLES, *sorted(set(settings) - set(TABLES))]:
        old, new = _flatten(before.get(name)), _flatten(settings.get(name))
        keys = sorted({*old, *new} - {"field"}, key=lambda key: (key not in _FIRST_KEYS, key))
        changed = [_change(key, old.get(key), new.get(key)) for key in keys]
        if any(changed):
            parts.append(f"{name}: {', '.join(filter(None, changed))}")
    return "; ".join(parts)


def _summary(settings: Json, before: Json) -> str:
    """Return a sentence that names what changed, without the values."""
    if not before:
        return "The rig's first known settings."
    subjects = []
    for key in sorted({*settings, *before} - {"sensors"}):
        module, _, name = key.rpartition("/")
        if (settings.get(key) or None) != (before.get(key) or None):
            subject = _SUBJECTS.get(name) or title(name).lower() + " sensor" * (name in _WEATHER)
            subjects.append(f"{subject} of {module}" if module else subject)
    return f"New settings for {', '.join(subjects) or 'the sensors'}."


def _of_module(settings: Json, module: str) -> Json:
    """Return a further module's own and shared settings, or {} if it has none of its own."""
    own = per_module.own(settings, module)
    shared = {
        name: settings[name]
        for name in ("firmware", "mode", "site", "timing", *_WEATHER)
        if name in settings
    }
    return own and shared | own


def _flatten(value: object) -> Json:
    """Return a setting as one flat dict. A setting that is not a table gets the key ""."""
    if not isinstance(value, dict):
        return {"": " ".join(map(str, value)) if isinstance(value, list) else value}
    nested = {k: v for table in value.values() if isinstance(table, dict) for k, v in table.items()}
    return {k: v for k, v in value.items() if not isinstance(v, dict)} | nested


def _change(key: str, old: object, new: object) -> str:
    """Return text such as "gain 1.0 -> 1.02", or "" if the value is unchanged."""
    if old == new:
        return ""
    old, new = (float(f"{v:.8g}") if isinstance(v, float) else v for v in (old, new))
    was = "" if old is None else f"{old} -> "
    return f"{key} {was}{'none' if new is None else new}".strip()
