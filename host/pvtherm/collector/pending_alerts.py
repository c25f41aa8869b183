"""Alerts that the owner has not been told of, in words."""

import time
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from pvtherm import incidents
from pvtherm.formatting import plural, utc
from pvtherm.mqtt.topics import address
from pvtherm.store import Store, per_module
from pvtherm.store.event_rows import EVENT_COLUMNS

Json = dict[str, Any]

_QUIET_S = 8  # with no more from a rig, so that what belongs together is told together
_LONGEST_WAIT_S, _LONGEST_DRAIN_S = 40, 1800
_DRAINING = 100  # records in a rig's backlog
_MOST_TOLD_SINGLY = 6
_MARK_TOLD = "UPDATE events SET told = 1 WHERE device = ? AND log = ? AND seq = ? AND flag = ?"


@dataclass
class _Wait:
    began: float
    count: int = 0
    grew: float = 0


class PendingAlerts:
    def __init__(self) -> None:
        self._waits: dict[str, _Wait] = {}

    def take(self, store: Store) -> list[str]:
        """It marks them as told, so call it in the transaction that keeps the lines."""
        query = f"SELECT {', '.join(EVENT_COLUMNS)} FROM events WHERE told = 0 ORDER BY 1, 2, 3"
        untold = [dict(zip(EVENT_COLUMNS, row, strict=True)) for row in store.db.query(query)]
        lines = []
        for device, its_events in groupby(untold, lambda event: event["device"]):
            events = list(its_events)
            if self._is_ripe(store, device, len(events)):
                del self._waits[device]
                for module in sorted({event["flag"].rpartition("/")[0] for event in events}):
                    own = [e for e in events if e["flag"].rpartition("/")[0] == module]
                    lines += _words(
                        store, address(device, module), per_module.events_view(own, module)
                    )
                store.db.many(
                    _MARK_TOLD,
                    [(device, event["log"], event["seq"], event["flag"]) for event in events],
                )
        return lines

    def _is_ripe(self, store: Store, device: str, count: int) -> bool:
        now = time.monotonic()
        wait = self._waits.setdefault(device, _Wait(now))
        if count != wait.count:
            wait.count, wait.grew = count, now
        status = store.devices(device)[0]["status"]
        if status.get("online") and (status.get("journal") or {}).get("backlog", 0) > _DRAINING:
            return now - wait.began >= _LONGEST_DRAIN_S
        return now - wait.grew >= _QUIET_S or now - wait.began >= _LONGEST_WAIT_S


def _words(store: Store, device: str, untold: list[Json]) -> list[str]:
    """An incident is news as it begins, as a more telling alert joins it, and as it ends."""
    grouped = incidents.group(store.events(device))
    keys = {(event["log"], event["seq"], event["flag"]) for event in untold}

    def is_untold(event: Json | None) -> bool:
        return event is not None and (event["log"], event["seq"], event["flag"]) in keys

    def words(incident: incidents.Incident) -> str:
        told = incident.to_json(store.record_of)
        if told["open"]:
            return f"{told['message']} Since {utc(told['begin'])}."
        return f"this has ended: {told['message']} From {utc(told['begin'])} to {utc(told['end'])}."

    news = [each for each in grouped if is_untold(each.end or each.main_event())]
    if len(news) <= _MOST_TOLD_SINGLY:
        return [f"{device}: {words(each)}" for each in news]
    began = sum(is_untold(each.begins[0]) for each in news)
    still_open = [words(each) for each in news if not each.end]
    return [
        f"{device}: {plural(began, 'incident')} began and {len(news) - len(still_open)} ended, "
        f"from {utc(untold[0]['time'])} to {utc(untold[-1]['time'])}. "
        + ("Still open: " + " ".join(still_open) if still_open else "None of them is still open.")
    ]
