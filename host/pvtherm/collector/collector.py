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
_BUSY_BATCH = 1000  # messages in a batch
_MAX_REJECTS_PER_MINUTE = 100
_HEARD_UNTIL_KEY = (
    "heard_until"  # so that the next collector can tell dead rigs from its own absence
)
_CHECKPOINT_EVERY_S = 30
_SUMMARISE_EVERY_S = 10
_SUMMARISE_FOR_S = 0.5


class Collector:
    """Collectors of one database that each have a `share` name divide the messages between them."""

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
        """Half a second at most, so that the page seldom has much of this left to do."""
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
        """Try until it works. Meanwhile the broker queues, and the journals hold the rest."""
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
        if not message.payload:
            return  # how a retained message is cleared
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
