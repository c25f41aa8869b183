"""Gives each collector its own session on the broker, and empties those of stopped collectors.

A session is named for the database and the collector's share, and whoever uses it holds the lock of
that name. The table `meta` lists the sessions, with their topic filters.
"""

import json
import logging
import time
from collections.abc import Callable
from contextlib import closing, suppress

from pvtherm.errors import UserError
from pvtherm.mqtt import messages
from pvtherm.mqtt.broker_url import BrokerUrl
from pvtherm.mqtt.subscriber import Subscriber
from pvtherm.store import Store
from pvtherm.store.locks import Lock

log = logging.getLogger(__name__)

_KEY = "session/"
_EMPTY_AFTER_S = 1  # with no message
_CONNECT_TIMEOUT_S = 5
_MAX_SHORT_CONNECTIONS = 3
_RETRY_SESSION_S = 3600


class Sessions:
    """A collector's `subscriber`. If its session is in use, it has a temporary one meanwhile."""

    def __init__(self, broker: BrokerUrl, store: Store, prefix: str, share: str | None) -> None:
        self._broker, self._database = broker, store.db.address
        name = f"pvtherm-{store.identity()}"
        group = f"$share/{name}/" if share else ""
        self._name = f"{name}-{share}" if share else name
        self._filters = [f"{group}{prefix}/+/{kind}" for kind in messages.COLLECTED]
        self._lock = Lock(self._database, self._name)
        self._avoid_until = 0.0
        self._is_ours = False
        with suppress(UserError):
            self._is_ours = self._lock.hold()
        self.subscriber = self._new_subscriber()

    def close(self) -> None:
        self.subscriber.close()
        self._lock.release()

    def keep(self, store: Store) -> None:
        """Change to the session if it has become free, or away from it if another has it."""
        now = time.monotonic()
        if self._is_ours and self.subscriber.short_connections >= _MAX_SHORT_CONNECTIONS:
            self._avoid_until = now + _RETRY_SESSION_S  # its user may have a copy of the database
        with suppress(UserError):
            if (is_ours := self._lock.hold() and now >= self._avoid_until) != self._is_ours:
                self.subscriber.close()
                self._is_ours = is_ours
                self.subscriber = self._new_subscriber()
        if self._is_ours and store.meta(_KEY + self._name) != json.dumps(self._filters):
            store.set_meta(_KEY + self._name, json.dumps(self._filters))

    def empty_those_of_stopped(self, store: Store, collect: Callable[[Subscriber], int]) -> None:
        """Collect the queue of each session whose collector has stopped, and delete the session.

        `collect` stores what a subscriber has, and returns the count.
        """
        for key, filters in store.db.query(
            "SELECT name, value FROM meta WHERE name LIKE ?", f"{_KEY}%"
        ):
            name = key.removeprefix(_KEY)
            lock = Lock(self._database, name)
            try:
                if (
                    name != self._name
                    and lock.hold()
                    and self._empty(name, json.loads(filters), collect)
                ):
                    store.delete_meta(key)
                    log.info("the collector %s has stopped, and its queue is now stored", name)
            finally:
                lock.release()

    def _empty(self, name: str, filters: list[str], collect: Callable[[Subscriber], int]) -> bool:
        with closing(Subscriber(self._broker, filters, name, leaving=True)) as leaving:
            quiet_since = time.monotonic()
            while time.monotonic() - quiet_since < (
                _EMPTY_AFTER_S if leaving.subscribed else _CONNECT_TIMEOUT_S
            ):
                if collect(leaving):
                    quiet_since = time.monotonic()
            if leaving.subscribed:
                leaving.delete_session()
            return leaving.subscribed

    def _new_subscriber(self) -> Subscriber:
        if not self._is_ours:
            log.warning(
                "%s is in use or refused, so this collector has a temporary session", self._name
            )
        return Subscriber(self._broker, self._filters, self._name if self._is_ours else "")
