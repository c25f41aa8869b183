"""Notifies the owner once when a problem or an incident begins, and once when it ends."""

import json
import logging
import threading
import time
from collections.abc import Sequence
from contextlib import closing, suppress

from pvtherm.collector.channel import NotificationChannel
from pvtherm.collector.health import Health
from pvtherm.collector.pending_alerts import PendingAlerts
from pvtherm.errors import UserError
from pvtherm.store import Store

log = logging.getLogger(__name__)

_POLL_EVERY_S = 2
_GRACE_S = 15  # a problem of a transient kind is notified only if it lasts this long
_TRANSIENT_KINDS = ("broker", "collector", "database", "clock", "loss")
_STATE_KEY = "notices"


class Notifier:
    """Watches for problems and alerts, and queues notifications on every channel.

    It has its own thread and database connection, so it never delays the collector. What has been
    notified and what is still queued are saved in the database whenever that works, so that they
    survive a restart.
    """

    def __init__(self, urls: Sequence[str], database: str, health: Health) -> None:
        self._channels = [NotificationChannel(url, number) for number, url in enumerate(urls, 1)]
        self._database = database
        self._health = health
        self._alerts = PendingAlerts()
        self._notified: dict[str, str | None] = {}  # each open problem's ending, by its key
        self._first_seen: dict[str, float] = {}
        self._saved_state: str | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(5)
        for channel in self._channels:
            channel.close()
        with suppress(UserError), closing(Store(self._database)) as store:
            self._save_state(store, [])

    def _run(self) -> None:
        while not self._closing.wait(_POLL_EVERY_S):
            try:
                self._step()
            except Exception:
                log.exception("could not look for what to notify; trying again")

    def _step(self) -> None:
        with suppress(UserError), closing(Store(self._database)) as store:
            self._load_state(store)
        self._notify(self._problem_changes())
        with suppress(UserError), closing(Store(self._database)) as store:
            if self._saved_state is not None and store.db.query(
                "SELECT 1 FROM events WHERE told = 0 LIMIT 1"
            ):
                with store.db.transaction():
                    alert_lines = self._alerts.take(store)
                    self._save_state(store, alert_lines)
                self._notify(alert_lines)
            self._save_state(store, [])

    def _notify(self, lines: list[str]) -> None:
        for channel in self._channels:
            channel.add(lines)

    def _problem_changes(self) -> list[str]:
        """Return a line for each problem that has begun or ended since the last call."""
        now, lines = time.monotonic(), []
        problems = {problem.key(): problem for problem in self._health.problems()}
        self._first_seen = {key: self._first_seen.get(key, now) for key in problems}
        for key, problem in problems.items():
            age = now - self._first_seen[key]
            is_in_grace = problem.kind in _TRANSIENT_KINDS and age < _GRACE_S
            if key not in self._notified and not is_in_grace:
                self._notified[key] = problem.ending
                lines.append(problem.message)
        # While messages or the database are unavailable, a problem may be hidden and not over.
        if self._health.is_receiving() and all(p.kind != "database" for p in problems.values()):
            ended = [key for key in self._notified if key not in problems]
            endings = [self._notified.pop(key) for key in ended]
            lines += filter(None, endings)
        return lines

    def _load_state(self, store: Store) -> None:
        """Restore the state that an earlier run saved, unless that has been done."""
        if self._saved_state is None:
            self._saved_state = store.meta(_STATE_KEY) or "{}"
            state = json.loads(self._saved_state)
            self._notified |= state.get("told", {})
            for channel in self._channels:
                channel.add(state.get("pending", {}).get(channel.id, []))

    def _save_state(self, store: Store, alert_lines: list[str]) -> None:
        """Save the open problems, and the queued lines with `alert_lines`, if they changed.

        Nothing is saved before the earlier state has been loaded, or that would be lost.
        """
        pending = {channel.id: channel.pending() + alert_lines for channel in self._channels}
        state = json.dumps({"told": self._notified, "pending": pending})
        if self._saved_state not in (None, state):
            store.set_meta(_STATE_KEY, state)
            self._saved_state = state
