"""Describes what needs the owner's attention now, for one rig or for the list of rigs."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from pvrig.record import ALERTS, is_shared
from pvtherm import incidents, phrases
from pvtherm.collector.problem import Problem
from pvtherm.store import Store, per_module

Json = dict[str, Any]

_PROBLEM_SUMMARIES = {
    "name_clash": "Two boards share its name",
    "clock": "Its clock is in doubt",
    "loss": "It has lost records",
    "light_mode": "It has fallen back to light mode",
    "spare_image": "It runs its spare image",
    "damage": "It found a damaged file",
    "journal": "Its journal is about to overflow",
}


def for_rig(store: Store, entry: Json, board: str | None) -> list[Json]:
    """Return a module's open incidents, and its faults that are too new to be incidents.

    For a rig's first module, those of the further modules are included.
    """
    found = list(_for_module(store, entry, board))
    for module in entry["status"].get("modules") or ():
        items = _for_module(store, per_module.rig_view(entry, module), board)
        found += [each | {"module": module} for each in items if not _is_duplicate(each, found)]
    return found


def _is_duplicate(item: Json, found: list[Json]) -> bool:
    """Whether a fault is already listed. All modules share the weather sensors' faults."""
    is_weather_fault = is_shared(item["flags"][0].partition(":")[0])
    return is_weather_fault and any(item["flags"] == other["flags"] for other in found)


def _for_module(store: Store, entry: Json, board: str | None) -> Iterator[Json]:
    """Yield the open incidents of the current journal, then live faults that they do not cover."""
    device, covered = entry["device"], {"temp_predicted"}
    current_log = (entry["status"].get("journal") or {}).get("log")
    for incident in incidents.group(store.events(device, board)):
        if not incident.end and current_log in (None, incident.main_event()["log"]):
            covered |= {flag.partition(":")[0] for flag in incident.open_flags}
            yield incident.to_json(store.record_of)
    for flag in entry["live"].get("flags", ()) if entry["online"] else ():
        field, _, reason = flag.rpartition(":")
        if reason not in ALERTS and field not in covered:
            message, advice = f"{phrases.describe_flag(flag)}.", phrases.advice(flag, device)
            yield {"begin": None, "flags": [flag], "message": message, "advice": advice}


def overview(rigs: list[Json], problems: list[Problem]) -> list[Json]:
    """Return a short row for each rig: offline rigs first, then others with problems.

    Retired rigs come last, and have no problems.
    """
    by_rig: dict[str | None, list[str]] = defaultdict(list)
    for problem in problems:
        if problem.kind in _PROBLEM_SUMMARIES:
            by_rig[problem.device].append(_PROBLEM_SUMMARIES[problem.kind])
    rows = [_row(rig, by_rig[rig["device"]]) for rig in rigs]
    return sorted(rows, key=lambda r: (r["retired"], r["online"] and not r["trouble"], r["online"]))


def _row(rig: Json, problems: list[str]) -> Json:
    status, live = rig["status"], rig["live"] if rig["online"] else {}
    alerts = [
        f"{module}: " * bool(module) + phrases.describe_flag(flag)
        for module, part in ({"": status} | (status.get("modules") or {})).items()
        for flag in part.get("alerts") or ()
    ]
    return {key: rig[key] for key in ("device", "online", "age")} | {
        "simulated": status.get("board") == "simulator",
        "retired": bool(rig["retired"]),
        "trouble": [] if rig["retired"] else list(dict.fromkeys(problems + alerts)),
        "temp_module": live.get("temp_module"),
        "temp_predicted": live.get("temp_predicted"),
    }
