"""Tells the owner, once, of each problem and alert as it begins and ends."""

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

_EVERY_S = 2
_PASSING_S = 15  # of these kinds, a problem that mends itself this soon is not worth a message
_MAY_PASS = ("broker", "collector", "database", "clock", "loss")
_KEPT_AS = "notices"


class Notifier:
    """It has a thread and a connection of its own, so it holds up no storing.

    What has been told, and what waits to go, is kept in the database whenever that works.
    """

    def __init__(self, urls: Sequence[str], database: str, health: Health) -> None:
        self._channels = [NotificationChannel(url, number) for number, url in enumerate(urls, 1)]
        self._database = database
        self._health = health
        self._alerts = PendingAlerts()
        self._told: dict[str, str | None] = {}  # the problems that are open, and their endings
        self._noticed: dict[str, float] = {}
        self._kept: str | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(5)
        for channel in self._channels:
            channel.close()
        with suppress(UserError), closing(Store(self._database)) as store:
            self._keep(store, [])

    def _run(self) -> None:
        while not self._closing.wait(_EVERY_S):
            try:
                self._step()
            except Exception:
                log.exception("could not look for what to notify; trying again")

    def _step(self) -> None:
        with suppress(UserError), closing(Store(self._database)) as store:
            self._recall(store)
        self._tell(self._changes())
        with suppress(UserError), closing(Store(self._database)) as store:
            if self._kept is not None and store.db.query(
                "SELECT 1 FROM events WHERE told = 0 LIMIT 1"
            ):
                with store.db.transaction():
                    news = self._alerts.take(store)
                    self._keep(store, news)
                self._tell(news)
            self._keep(store, [])

    def _tell(self, lines: list[str]) -> None:
        for channel in self._channels:
            channel.add(lines)

    def _changes(self) -> list[str]:
        now, lines = time.monotonic(), []
        problems = {problem.key(): problem for problem in self._health.problems()}
        self._noticed = {key: self._noticed.get(key, now) for key in problems}
        for key, problem in problems.items():
            may_yet_pass = problem.kind in _MAY_PASS and now - self._noticed[key] < _PASSING_S
            if key not in self._told and not may_yet_pass:
                self._told[key] = problem.ending
                lines.append(problem.message)
        # While the server is deaf or blind, a problem that is not seen may still be there.
        if self._health.is_receiving() and all(p.kind != "database" for p in problems.values()):
            endings = [self._told.pop(key) for key in list(self._told) if key not in problems]
            lines += filter(None, endings)
        return lines

    def _recall(self, store: Store) -> None:
        if self._kept is None:
            self._kept = store.meta(_KEPT_AS) or "{}"
            state = json.loads(self._kept)
            self._told |= state.get("told", {})
            for channel in self._channels:
                channel.add(state.get("pending", {}).get(channel.id, []))

    def _keep(self, store: Store, news: list[str]) -> None:
        pending = {channel.id: channel.pending() + news for channel in self._channels}
        state = json.dumps({"told": self._told, "pending": pending})
        if self._kept not in (None, state):
            store.set_meta(_KEPT_AS, state)
            self._kept = state
