"""Follows the rigs' live and status messages, for `monitor`."""

from collections.abc import Iterator
from contextlib import closing, suppress
from typing import Any

from pvtherm.mqtt import messages
from pvtherm.mqtt.broker_url import BrokerUrl
from pvtherm.mqtt.subscriber import Subscriber

Json = dict[str, Any]


def from_broker(broker: BrokerUrl, prefix: str) -> Iterator[Json]:
    """Yield each valid message, and {} several times a second so that the caller can redraw."""
    with closing(Subscriber(broker, [f"{prefix}/+/live", f"{prefix}/+/status"])) as subscriber:
        while True:
            received = subscriber.receive(0.2)
            subscriber.acknowledge(received)
            yield {}
            for message in received:
                with suppress(ValueError):
                    yield messages.parse(message.topic, message.payload)[1]
