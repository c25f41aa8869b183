"""Turns the alert events that have not been notified yet into notices."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from pvrig.durations import MINUTE_S
from pvtherm import incidents
from pvtherm.collector.notice import INFO, SUCCESS, WARNING, Notice
from pvtherm.formatting import plural, utc
from pvtherm.mqtt.topics import join_device
from pvtherm.store import Store, per_module
from pvtherm.store.event_rows import EVENT_COLUMNS

Json = dict[str, Any]
Damped = Callable[[Iterable[Notice]], list[Notice]]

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
        self._were_muted: set[str] = set()

    def due(self, store: Store, muted: set[str]) -> list[str]:
        """Return the rigs whose new events are to be notified now. The `muted` ones wait."""
        counts = dict(
            store.db.query("SELECT device, count(*) FROM events WHERE told = 0 GROUP BY 1")
        )
        self._were_muted = (self._were_muted | muted) & set(counts)
        return [
            d for d, count in counts.items() if d not in muted and self._is_due(store, d, count)
        ]

    def take(self, store: Store, devices: list[str], damped: Damped) -> list[Notice]:
        """Return the notices for these rigs' new events, and set those events as notified.

        Call this inside the transaction that saves the notices, so that a crash loses none.
        """
        query = f"SELECT {', '.join(EVENT_COLUMNS)} FROM events WHERE told = 0 AND device = ?"
        notices = []
        for device in devices:
            rows = store.db.query(f"{query} ORDER BY log, seq", device)
            events = [dict(zip(EVENT_COLUMNS, row, strict=True)) for row in rows]
            del self._waits[device]
            for module in sorted({event["flag"].rpartition("/")[0] for event in events}):
                own = [e for e in events if e["flag"].rpartition("/")[0] == module]
                changes = _Changes(store, device, module, per_module.events_view(own, module))
                notices += changes.notices(damped, was_muted=device in self._were_muted)
            store.db.many(_SET_NOTIFIED, [(device, e["log"], e["seq"], e["flag"]) for e in events])
        return notices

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


class _Changes:
    """The incidents of one module that its `pending` events have changed.

    An incident changes when it begins or comes back, when its main alert changes, and when it ends.
    """

    def __init__(self, store: Store, rig: str, module: str, pending: list[Json]) -> None:
        self._store, self._pending = store, pending
        self._device, self._key = join_device(rig, module), f"incident/{rig}/{module}/"
        self._keys = {(event["log"], event["seq"], event["flag"]) for event in pending}
        self._changed = [
            each
            for each in incidents.group(store.events(self._device))
            if any(map(self._is_pending, (each.end, each.main_event(), *each.recurrences[-1:])))
        ]

    def notices(self, damped: Damped, was_muted: bool) -> list[Notice]:
        """Return a notice for each change that the damping passes, or a summary of many."""
        changed = [e for e in self._changed if not (was_muted and e.end and self._is_new(e))]
        found: list[Notice] = []
        for incident in changed:
            # Of one that has begun and ended since the last notice, only the last word is sent.
            found += damped(self._begin_and_end(incident))[-1:]
        if len(changed) <= _MAX_LISTED or not found:
            return found
        still_open = [self._describe(each) for each in changed if not each.end]
        began, first, last = sum(map(self._is_new, changed)), self._pending[0], self._pending[-1]
        text = (
            f"{self._device}: {plural(began, 'incident')} began and "
            f"{len(changed) - len(still_open)} ended, from {utc(first['time'])} to "
            f"{utc(last['time'])}. "
        )
        text += (
            "Still open: " + " ".join(still_open) if still_open else "None of them is still open."
        )
        return [Notice(f"{self._key}{last['seq']}", text, WARNING if still_open else INFO)]

    def _begin_and_end(self, incident: incidents.Incident) -> Iterator[Notice]:
        key = self._key + incident.begins[0]["flag"]
        text = f"{self._device}: {self._describe(incident)}"
        if self._is_new(incident) or not incident.end:
            yield Notice(key, text, WARNING)
        if incident.end:
            yield Notice(key, text, SUCCESS)

    def _describe(self, incident: incidents.Incident) -> str:
        shown = incident.to_json(self._store.record_of)
        if shown["open"]:
            return f"{shown['message']} Since {utc(shown['begin'])}."
        period = f"From {utc(shown['begin'])} to {utc(shown['end'])}."
        return f"this has ended: {shown['message']} {period}"

    def _is_new(self, incident: incidents.Incident) -> bool:
        return self._is_pending((incident.recurrences or incident.begins[:1])[-1])

    def _is_pending(self, event: Json | None) -> bool:
        return event is not None and (event["log"], event["seq"], event["flag"]) in self._keys
