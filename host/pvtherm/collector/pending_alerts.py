"""Turns the alert events that have not been notified yet into lines of text."""

import time
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from pvrig.durations import MINUTE_S
from pvtherm import incidents
from pvtherm.formatting import plural, utc
from pvtherm.mqtt.topics import join_device
from pvtherm.store import Store, per_module
from pvtherm.store.event_rows import EVENT_COLUMNS

Json = dict[str, Any]

_QUIET_S = 8  # with no new event from a rig, before its events are notified
_MAX_WAIT_S = 40
_MAX_BACKLOG_WAIT_S = 30 * MINUTE_S
_LARGE_BACKLOG = 100  # records in a rig's backlog
_MAX_LISTED = 6  # more incidents than this are summarised
_SET_NOTIFIED = "UPDATE events SET told = 1 WHERE device = ? AND log = ? AND seq = ? AND flag = ?"


@dataclass
class _Wait:
    """The wait for more events from one rig. `count` is how many are pending."""

    began: float
    count: int = 0
    last_event_at: float = 0


class PendingAlerts:
    """Holds back each rig's new events briefly, so that related alerts go in one notification."""

    def __init__(self) -> None:
        self._waits: dict[str, _Wait] = {}

    def take(self, store: Store) -> list[str]:
        """Return the lines for the events that are due, and set those events as notified.

        Call this inside the transaction that saves the lines, so that a crash loses none.
        """
        query = f"SELECT {', '.join(EVENT_COLUMNS)} FROM events WHERE told = 0 ORDER BY 1, 2, 3"
        pending = [dict(zip(EVENT_COLUMNS, row, strict=True)) for row in store.db.query(query)]
        lines = []
        for device, device_events in groupby(pending, lambda event: event["device"]):
            events = list(device_events)
            if self._is_due(store, device, len(events)):
                del self._waits[device]
                for module in sorted({event["flag"].rpartition("/")[0] for event in events}):
                    own = [e for e in events if e["flag"].rpartition("/")[0] == module]
                    lines += _incident_lines(
                        store, join_device(device, module), per_module.events_view(own, module)
                    )
                store.db.many(
                    _SET_NOTIFIED,
                    [(device, event["log"], event["seq"], event["flag"]) for event in events],
                )
        return lines

    def _is_due(self, store: Store, device: str, count: int) -> bool:
        """Whether to notify a rig's `count` pending events now.

        They are due once no more are arriving, or after a maximum wait. While the rig is sending a
        large backlog they wait much longer, so that they go as one summary.
        """
        now = time.monotonic()
        wait = self._waits.setdefault(device, _Wait(now))
        if count != wait.count:
            wait.count, wait.last_event_at = count, now
        status = store.devices(device)[0]["status"]
        backlog = (status.get("journal") or {}).get("backlog", 0)
        if status.get("online") and backlog > _LARGE_BACKLOG:
            return now - wait.began >= _MAX_BACKLOG_WAIT_S
        return now - wait.last_event_at >= _QUIET_S or now - wait.began >= _MAX_WAIT_S


def _incident_lines(store: Store, device: str, pending: list[Json]) -> list[str]:
    """Return a line for each incident that the pending events changed, or a summary of many.

    An incident changes when it begins, when its main alert changes, and when it ends. One that
    comes and goes is notified when it first comes back, and not after that.
    """
    grouped = incidents.group(store.events(device))
    keys = {(event["log"], event["seq"], event["flag"]) for event in pending}

    def is_pending(event: Json | None) -> bool:
        return event is not None and (event["log"], event["seq"], event["flag"]) in keys

    def describe(incident: incidents.Incident) -> str:
        shown = incident.to_json(store.record_of)
        if shown["open"]:
            return f"{shown['message']} Since {utc(shown['begin'])}."
        return (
            f"this has ended: {shown['message']} From {utc(shown['begin'])} to {utc(shown['end'])}."
        )

    changed = [
        each
        for each in grouped
        if is_pending(each.recurrences[0] if each.recurrences else each.end or each.main_event())
    ]
    if len(changed) <= _MAX_LISTED:
        return [f"{device}: {describe(each)}" for each in changed]
    began = sum(is_pending(each.begins[0]) for each in changed)
    still_open = [describe(each) for each in changed if not each.end]
    return [
        f"{device}: {plural(began, 'incident')} began and {len(changed) - len(still_open)} ended, "
        f"from {utc(pending[0]['time'])} to {utc(pending[-1]['time'])}. "
        + ("Still open: " + " ".join(still_open) if still_open else "None of them is still open.")
    ]
