"""Moves messages from the broker to the database, acknowledging only what is committed."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress

from paho.mqtt.client import MQTTMessage

from pvrig.durations import MINUTE_S
from pvtherm.collector.requests import SyncRequests
from pvtherm.collector.status import CollectorStatus
from pvtherm.errors import UserError
from pvtherm.mqtt import messages
from pvtherm.mqtt.broker_url import BrokerUrl
from pvtherm.mqtt.subscriber import Subscriber
from pvtherm.store import Batch, Store, Unavailable, summary

log = logging.getLogger(__name__)

_RETRY_S = 1
_BUSY_BATCH = 1000  # messages: after a batch this large, summaries wait
_MAX_REJECTS_PER_MINUTE = 100
# The last time that messages could be received, so that downtime is not taken for silent rigs.
_HEARD_UNTIL_KEY = "heard_until"
_CHECKPOINT_EVERY_S = 30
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
        self._checkpoint_at = time.monotonic() + _CHECKPOINT_EVERY_S
        self._database = database
        self._prefix = prefix
        # Another collector may not yet have committed what came just before a status.
        self._requests = SyncRequests(delay=2 if share else 0)
        self._reject_minute = 0
        self._reject_count = 0  # in that minute
        self._summarise_at = time.monotonic() + _SUMMARISE_EVERY_S
        self._store: Store | None = None
        self._with_retry(lambda store: None, starting=True)
        assert self._store
        if heard_until := self._store.meta(_HEARD_UNTIL_KEY):
            self._collector_status.resume(float(heard_until))
        name = f"pvtherm-{self._store.identity()}"
        group = f"$share/{name}/" if share else ""
        filters = [f"{group}{prefix}/+/{kind}" for kind in messages.COLLECTED]
        self.subscriber: Subscriber = Subscriber(
            broker, filters, f"{name}-{share}" if share else name
        )

    def run(self) -> None:
        try:
            while True:
                self.step()
        finally:
            self.close()

    def close(self) -> None:
        self.subscriber.close()
        if self._store:
            self._store.close()

    def step(self) -> None:
        """Store and acknowledge the messages that have arrived, then do any periodic work."""
        if received := self.subscriber.receive(0.2):
            batch = Batch(int(time.time()))
            for message in received:
                self._add_to_batch(message, batch)
            self._with_retry(lambda store: store.write(batch))
            self.subscriber.acknowledge(received)
            self._requests.add_statuses(batch.statuses)
        self._with_retry(self._send_requests)
        if len(received) < _BUSY_BATCH and time.monotonic() >= self._summarise_at:
            self._with_retry(self._summarise)
        self._collector_status.set_fault("broker", self.subscriber.problem())
        self._collector_status.heartbeat()
        if self._collector_status.is_receiving() and time.monotonic() >= self._checkpoint_at:
            self._checkpoint_at = time.monotonic() + _CHECKPOINT_EVERY_S
            self._with_retry(lambda store: store.set_meta(_HEARD_UNTIL_KEY, str(time.time())))

    def _summarise(self, store: Store) -> None:
        """Update the hourly summaries for a limited time, so that the page seldom has to."""
        deadline = time.monotonic() + _SUMMARISE_FOR_S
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
        only an unavailable database is retried, and any other error is raised.
        """
        problem = ""
        while True:
            try:
                if not self._store:
                    self._store = Store(self._database, create=True)
                    self._requests.forget()
                action(self._store)
                break
            except UserError as error:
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

    def _add_to_batch(self, message: MQTTMessage, batch: Batch) -> None:
        """Add a message to the batch, or to the batch's rejected messages if it is invalid."""
        if not message.payload:
            return  # an empty payload only clears a retained message
        topic = ""
        try:
            topic = message.topic
            kind, fields = messages.parse(topic, message.payload)
        except ValueError as error:
            if (minute := batch.received // MINUTE_S) != self._reject_minute:
                self._reject_minute, self._reject_count = minute, 0
            self._reject_count += 1
            if self._reject_count <= _MAX_REJECTS_PER_MINUTE:
                topic, reason = (ascii(text[:300])[1:-1] for text in (topic, str(error)))
                log.warning("set aside a message on %s: %s", topic, reason)
                batch.rejected.append((topic, bytes(message.payload[: messages.MAX_BYTES]), reason))
            elif self._reject_count == _MAX_REJECTS_PER_MINUTE + 1:
                log.warning("a flood of bad messages: dropping the rest of this minute's")
        else:
            batch.add(kind, fields, fresh=not message.retain)
