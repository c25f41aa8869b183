"""Moves messages from the broker to the database, acknowledging only what is committed."""

import logging
import threading
import time

from paho.mqtt.client import MQTTMessage

from pvtherm import messages
from pvtherm.broker_url import BrokerUrl
from pvtherm.collector.gaps import GapFinder
from pvtherm.store import Batch, Store
from pvtherm.subscriber import Subscriber

log = logging.getLogger(__name__)


class Collector:
    def __init__(self, broker: BrokerUrl, store: Store, prefix: str) -> None:
        self._store = store
        self._prefix = prefix
        self._gaps = GapFinder(store)
        filters = [f"{prefix}/+/{kind}" for kind in messages.KINDS]
        self.subscriber = Subscriber(broker, filters, f"pvtherm-{store.identity()}")

    def run(self, stop: threading.Event | None = None) -> None:
        try:
            while not (stop and stop.is_set()):
                self.step()
        finally:
            self.subscriber.close()

    def step(self) -> None:
        received = self.subscriber.receive(0.2)
        if not received:
            return
        batch = Batch(int(time.time()))
        for message in received:
            _sort(message, batch)
        self._store.write(batch)
        self.subscriber.acknowledge(received)
        for device, status in batch.statuses.items():
            if command := self._gaps.request(status):
                self.subscriber.publish(f"{self._prefix}/{device}/command", command)


def _sort(message: MQTTMessage, batch: Batch) -> None:
    if not message.payload:
        return  # how a retained message is cleared
    topic = ""
    try:
        topic = message.topic
        kind, fields = messages.parse(topic, message.payload)
    except ValueError as error:
        log.warning("set aside a message on %r: %r", topic[:200], str(error))
        batch.rejected.append((topic, bytes(message.payload[: 4 * messages.MAX_BYTES]), str(error)))
    else:
        batch.add(kind, fields, fresh=not message.retain)
