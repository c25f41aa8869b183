"""Moves messages from the broker to the database, acknowledging only what is committed."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from paho.mqtt.client import MQTTMessage

from pvrig.durations import MINUTE_S
from pvtherm.collector.requests import SyncRequests
from pvtherm.collector.sessions import Sessions
from pvtherm.collector.status import CHECKPOINT_EVERY_S, HEARD_UNTIL_KEY, CollectorStatus
from pvtherm.errors import UserError
from pvtherm.mqtt import messages
from pvtherm.mqtt.broker_url import BrokerUrl
from pvtherm.mqtt.subscriber import Subscriber
from pvtherm.mqtt.topics import discovery_topic
from pvtherm.store import Batch, Damaged, Store, Unavailable, statuses, summary

log = logging.getLogger(__name__)

_Parsed = tuple[str, Any, bool]  # a message's kind, its content, and whether it is fresh
_REJECTED = "rejected"

_RETRY_S = 1
_BUSY_BATCH = 1000  # messages: after a batch this large, summaries wait
_MAX_REJECTS_PER_MINUTE = 100
_SESSIONS_EVERY_S = 3
_SUMMARISE_EVERY_S = 10
_SUMMARISE_FOR_S = 0.5


class Collector:
    """Subscribes to the rigs' messages, stores them, and requests missing records.

    Several collectors of one database divide the messages between them if each has its own `share`
    name (an MQTT shared subscription).
    """

    def __init__(
        self,
        broker: BrokerUrl,
        database: str,
        prefix: str,
        share: str | None = None,
        collector_status: CollectorStatus | None = None,
    ) -> None:
        self._collector_status = collector_status or CollectorStatus()
        self._database = database
        self._prefix = prefix
        # Another collector may not yet have committed what came just before a status.
        self._requests = SyncRequests(delay=2 if share else 0)
        self._reject_minute = 0
        self._reject_count = 0  # in that minute
        self._checkpoint_at = self._sessions_at = 0.0
        self._summarise_at = time.monotonic() + _SUMMARISE_EVERY_S
        self._store: Store | None = None
        self._with_retry(self._resume, starting=True)
        assert self._store
        self._sessions: Sessions = Sessions(broker, self._store, prefix, share)

    @property
    def subscriber(self) -> Subscriber:
        return self._sessions.subscriber

    def run(self) -> None:
        try:
            while True:
                self.step()
        finally:
            self.close()

    def close(self) -> None:
        self._sessions.close()
        if self._store:
            self._store.close()

    def step(self) -> None:
        """Store and acknowledge the messages that have arrived, then do any periodic work."""
        count = self._collect(self.subscriber)
        self._with_retry(self._send_requests)
        if count < _BUSY_BATCH and time.monotonic() >= self._summarise_at:
            self._with_retry(self._summarise)
        if time.monotonic() >= self._sessions_at:
            self._with_retry(self._tend_the_broker)
            self._sessions_at = time.monotonic() + _SESSIONS_EVERY_S
        if time.monotonic() >= self._checkpoint_at:
            self._with_retry(self._checkpoint)

    def _collect(self, subscriber: Subscriber) -> int:
        """Store and acknowledge the messages that a subscriber has, and return their count."""
        if received := subscriber.receive(0.2):
            self._with_retry(partial(self._write, list(filter(None, map(self._parse, received)))))
            subscriber.acknowledge(received)
            self._collector_status.messages += len(received)
        self._collector_status.set_fault("broker", self.subscriber.problem())
        self._collector_status.heartbeat()
        return len(received)

    def _write(self, parsed: list[_Parsed], store: Store) -> None:
        """Store messages in one transaction. If that meets damage, store those that do not.

        The rigs' journals keep the others, which are fetched once the database is restored.
        """
        batch = Batch(int(time.time()))
        for kind, content, is_fresh in parsed:
            if kind == _REJECTED:
                batch.rejected.append(content)
            else:
                batch.add(kind, content, is_fresh)
        try:
            store.write(batch)
        except Damaged as error:
            self._collector_status.set_damage(str(error))
            if middle := len(parsed) // 2:
                self._write(parsed[:middle], store)
                self._write(parsed[middle:], store)
        else:
            self._requests.add_statuses(batch.statuses)

    def _resume(self, store: Store) -> None:
        """Take up where the last collector of this database stopped receiving."""
        if heard_until := store.meta(HEARD_UNTIL_KEY):
            self._collector_status.resume(float(heard_until))
        self._follow_clock_step(store)

    def _follow_clock_step(self, store: Store) -> None:
        latest = int(float(store.meta(HEARD_UNTIL_KEY) or 0))
        statuses.follow_clock_step(store.db, int(time.time()), latest)

    def _checkpoint(self, store: Store) -> None:
        """Note that messages are being received, and bring a SQLite file itself up to date."""
        is_receiving = self._collector_status.is_receiving()
        self._checkpoint_at = time.monotonic() + _RETRY_S
        if is_receiving:
            self._follow_clock_step(store)
            store.set_meta(HEARD_UNTIL_KEY, str(time.time()))
        if store.db.checkpoint() and is_receiving:
            self._checkpoint_at = time.monotonic() + CHECKPOINT_EVERY_S

    def _tend_the_broker(self, store: Store) -> None:
        """Keep the sessions in order, and clear the retained messages of rigs that have left."""
        self._sessions.keep(store)
        if not self.subscriber.subscribed:
            return
        for device, module in store.db.query("SELECT device, module FROM retained_to_clear"):
            self.subscriber.publish(discovery_topic(device, module), "", retain=True)
            self.subscriber.publish(f"{self._prefix}/{device}/status", "", retain=True)
            query = "DELETE FROM retained_to_clear WHERE device = ? AND module = ?"
            store.db.query(query, device, module)
        with suppress(UserError):  # it is tried again, and must not hold up new records
            self._sessions.empty_those_of_stopped(store, self._collect)

    def _summarise(self, store: Store) -> None:
        """Update the hourly summaries for a limited time, so that the page seldom has to."""
        deadline = time.monotonic() + _SUMMARISE_FOR_S
        self._summarise_at = time.monotonic() + 1
        for device in summary.stale_devices(store):
            while time.monotonic() < deadline and summary.refresh(store, device):
                pass
        is_unfinished = time.monotonic() >= deadline
        self._summarise_at = time.monotonic() + (1 if is_unfinished else _SUMMARISE_EVERY_S)

    def _send_requests(self, store: Store) -> None:
        for device, command in self._requests.due(store):
            self.subscriber.publish(f"{self._prefix}/{device}/command", command)

    def _with_retry(self, action: Callable[[Store], None], starting: bool = False) -> None:
        """Run `action` on the store, reopening the database and retrying until it succeeds.

        Meanwhile the broker queues messages, and the rigs' journals hold the rest. When `starting`,
        only an unavailable database is retried, and any other error is raised. An action that meets
        damage is given up, so that it cannot hold up new records.
        """
        problem = ""
        while True:
            try:
                if not self._store:
                    self._store = Store(self._database, create=True)
                    self._requests.forget()
                    self._collector_status.set_damage(None)
                action(self._store)
                break
            except UserError as error:
                if self._store and isinstance(error, Damaged):
                    self._collector_status.set_damage(str(error))
                    break
                if starting and not isinstance(error, Unavailable):
                    raise
                self._collector_status.set_fault("database", f"The server cannot store: {error}")
                if str(error) != problem:
                    problem = str(error)
                    log.warning("%s; retrying", problem)
                if self._store:
                    with suppress(UserError):
                        self._store.close()
                self._store = None
                time.sleep(_RETRY_S)
        if problem:
            log.info("the database works again")

    def _parse(self, message: MQTTMessage) -> _Parsed | None:
        """Parse a message. An invalid one is added to a batch's rejected messages."""
        if not message.payload:
            return None  # an empty payload only clears a retained message
        topic = ""
        try:
            topic = message.topic
            kind, fields = messages.parse(topic, message.payload)
        except ValueError as error:
            if (minute := int(time.time()) // MINUTE_S) != self._reject_minute:
                self._reject_minute, self._reject_count = minute, 0
            self._reject_count += 1
            if self._reject_count <= _MAX_REJECTS_PER_MINUTE:
                topic, reason = (ascii(text[:300])[1:-1] for text in (topic, str(error)))
                log.warning("set aside a message on %s: %s", topic, reason)
                payload = bytes(message.payload[: messages.MAX_BYTES])
                return _REJECTED, (topic, payload, reason), False
            if self._reject_count == _MAX_REJECTS_PER_MINUTE + 1:
                log.warning("a flood of bad messages: dropping the rest of this minute's")
            return None
        return kind, fields, not message.retain
