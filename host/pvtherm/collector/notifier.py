"""Notifies the owner when a problem or an incident begins, and when it ends."""

import json
import logging
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, suppress
from typing import Any

from pvtherm.collector.channel import AppriseUrl, NotificationChannel
from pvtherm.collector.damping import Damper, device_of
from pvtherm.collector.health import Health
from pvtherm.collector.notice import FAILURE, SUCCESS, WARNING, Notice
from pvtherm.collector.pending_alerts import PendingAlerts
from pvtherm.collector.periodic import Periodic
from pvtherm.collector.problem import Problem
from pvtherm.errors import UserError
from pvtherm.store import Store
from pvtherm.store.locks import Lock

log = logging.getLogger(__name__)

_POLL_EVERY_S = 2
_GRACE_S = 15  # a problem of a transient kind is notified only if it lasts this long
_TRANSIENT_KINDS = ("broker", "collector", "database", "clock", "loss")
_SEVERE_KINDS = ("journal", "loss")  # besides the server's own
_STATE_KEY = "notices"
_SERVER = "None"  # the rig in the key of a server's problem


class Notifier:
    """Watches for problems and alerts, and queues notices on every channel.

    It has its own thread and database connection, so it never delays the collector. What has been
    notified and what is still queued are saved in the database whenever that works, so that they
    survive a restart. Of several on one database, only the one that holds a lock notifies.
    """

    def __init__(self, urls: Sequence[str], database: str, health: Health) -> None:
        self._urls = [AppriseUrl(url, number) for number, url in enumerate(urls, 1)]
        self._database = database
        self._health = health
        self._lock = Lock(database, "notifier")
        self._is_ours = True  # until another is known to hold the lock
        self._channels: list[NotificationChannel] = []
        self._start_afresh()
        self._periodic = Periodic("look for what to notify", self._step, _POLL_EVERY_S)

    def close(self) -> None:
        self._periodic.close()
        for channel in self._channels:
            channel.close()
        with suppress(UserError), closing(Store(self._database)) as store:
            self._save_state(store, [])
        self._lock.release()

    def _start_afresh(self) -> None:
        for channel in self._channels:
            channel.close()
        self._channels = list(map(NotificationChannel, self._urls))
        self._alerts, self._damper = PendingAlerts(), Damper()
        self._notified: dict[str, str | None] = {}  # each open problem's ending, by its key
        self._first_seen: dict[str, float] = {}
        self._muted: set[str] = set()
        self._saved_state: str | None = None

    def _step(self) -> None:
        with suppress(UserError):
            if (is_ours := self._lock.hold()) != self._is_ours:
                log.info(
                    "%s sends the notifications", "this process" if is_ours else "another process"
                )
                self._is_ours = is_ours
                self._start_afresh()
        if not self._is_ours:
            return
        problems = self._health.problems()
        with suppress(UserError), closing(Store(self._database)) as store:
            self._load_state(store)
            self._follow_rigs(store)  # after the problems, so that no rig goes between the two
        self._notify(self._damped(self._changes({each.key(): each for each in problems})))
        self._notify(list(self._damper.settled(time.time(), self._muted)))
        with suppress(UserError), closing(Store(self._database)) as store:
            if self._saved_state is not None and (due := self._alerts.due(store, self._muted)):
                with store.db.transaction():
                    notices = self._alerts.take(store, due, self._damped)
                    self._save_state(store, notices)
                self._notify(notices)
            self._save_state(store, [])

    def _follow_rigs(self, store: Store) -> None:
        """Find the muted rigs, and forget those that were retired, renamed or deleted."""
        rigs = store.db.query("SELECT device, muted_until FROM devices WHERE retired IS NULL")
        self._muted = {device for device, until in rigs if (until or 0) > time.time()}
        known = {_SERVER, *(device for device, _ in rigs)}
        self._notified = {k: v for k, v in self._notified.items() if device_of(k) in known}
        self._damper.keep_only(known)

    def _damped(self, notices: Iterable[Notice]) -> list[Notice]:
        return list(filter(None, (self._damper.passed(each, time.time()) for each in notices)))

    def _notify(self, notices: list[Notice]) -> None:
        for channel in self._channels:
            channel.add(notices)

    def _changes(self, problems: dict[str, Problem]) -> Iterator[Notice]:
        """Yield each problem that has begun or ended since the last call. Muted rigs wait."""
        now = time.monotonic()
        self._first_seen = {key: self._first_seen.get(key, now) for key in problems}
        for key, problem in problems.items():
            is_in_grace = (
                problem.kind in _TRANSIENT_KINDS and now - self._first_seen[key] < _GRACE_S
            )
            if not (key in self._notified or is_in_grace or problem.device in self._muted):
                self._notified[key] = problem.ending
                is_severe = problem.is_server_problem() or problem.kind in _SEVERE_KINDS
                yield Notice(key, problem.message, FAILURE if is_severe else WARNING)
        # While messages or the database are unavailable, a problem may be hidden and not over.
        if self._health.is_receiving() and all(p.kind != "database" for p in problems.values()):
            lasting = {problem.ending for problem in problems.values()}
            for key in [
                k for k in self._notified if k not in problems and device_of(k) not in self._muted
            ]:
                ending = self._notified.pop(key)
                yield Notice(key, "" if ending in lasting else ending or "", SUCCESS)

    def _load_state(self, store: Store) -> None:
        """Restore the state that an earlier run saved, unless that has been done."""
        if self._saved_state is None:
            self._saved_state = store.meta(_STATE_KEY) or "{}"
            state = json.loads(self._saved_state)
            self._notified |= state.get("told", {})
            self._damper = Damper(state.get("damping", {}) | self._damper.state())
            for channel in self._channels:
                channel.add(map(_restored, state.get("pending", {}).get(channel.id, [])))

    def _save_state(self, store: Store, notices: list[Notice]) -> None:
        """Save the open problems, and the queued notices with these, if they changed.

        Nothing is saved before the earlier state has been loaded, or that would be lost.
        """
        pending = {channel.id: channel.pending() + notices for channel in self._channels}
        content = {"told": self._notified, "pending": pending, "damping": self._damper.state()}
        if self._saved_state not in (None, state := json.dumps(content)):
            store.set_meta(_STATE_KEY, state)
            self._saved_state = state


def _restored(saved: Any) -> Notice:
    """Return a saved notice. Release 0.2 saved only its text."""
    return Notice(saved, saved, WARNING) if isinstance(saved, str) else Notice(*saved)
