"""Sends commands to a rig, and receives its replies and its status."""

import json
import time
from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any

from pvtherm.errors import UserError
from pvtherm.mqtt import messages
from pvtherm.mqtt.broker_url import BrokerUrl
from pvtherm.mqtt.subscriber import Subscriber
from pvtherm.mqtt.topics import check_device, split_device

Json = dict[str, Any]


class RemoteControl:
    """A connection for sending commands to one rig.

    `status` is the rig's latest status, or {} until one arrives.
    """

    def __init__(self, broker: BrokerUrl, prefix: str, rig: str) -> None:
        self.status: Json = {}
        self._broker = broker
        self.topic = f"{prefix}/{check_device(rig)}/"
        self._replies: dict[str, Json] = {}
        self._subscriber = Subscriber(broker, [self.topic + "reply", self.topic + "status"])

    def close(self) -> None:
        self._subscriber.close()

    def connect(self, timeout: float) -> None:
        if not self.wait(lambda: self._subscriber.subscribed, timeout):
            raise UserError(f"cannot reach {self._broker}: check --broker")

    def ask(self, name: str, timeout: float, **fields: object) -> Json | None:
        """Send a command, and return its reply, or None if none came in time."""
        payload = messages.command(name, **fields)
        command_id = json.loads(payload)["id"]
        self._subscriber.publish(self.topic + "command", payload)
        self.wait(lambda: command_id in self._replies, timeout)
        return self._replies.pop(command_id, None)

    def wait(self, condition: Callable[[], object], timeout: float) -> bool:
        """Receive messages until `condition` holds or time runs out. Return whether it holds."""
        deadline = time.monotonic() + timeout
        while not condition() and time.monotonic() < deadline:
            received = self._subscriber.receive(0.1)
            self._subscriber.acknowledge(received)
            for message in received:
                with suppress(ValueError):
                    kind, fields = messages.parse(message.topic, message.payload)
                    if kind == "status":
                        self.status = fields
                    else:
                        self._replies[fields["id"]] = fields
        return bool(condition())


def send(
    broker: BrokerUrl, prefix: str, device: str, timeout: float, name: str, **fields: object
) -> None:
    """Send one command to a rig or to "rig/MODULE". Raises UserError unless it is accepted."""
    rig, module = split_device(device)
    with closing(RemoteControl(broker, prefix, rig)) as remote:
        remote.connect(timeout)
        reply = None
        if not module:
            reply = remote.ask(name, timeout, **fields)
        elif remote.wait(lambda: remote.status.get("online"), timeout):
            # Check the name here: release 0.1 would apply the command to its only module.
            if module not in (further := list(remote.status.get("modules") or ())):
                raise UserError(
                    f"{rig} has no module {module!r}; besides its first, it has {further}"
                )
            reply = remote.ask(name, timeout, module=module, **fields)
    if not reply:
        raise UserError(f"no reply from {rig}: check its name, and that it is online")
    if not reply["ok"]:
        raise UserError(f"{device} refused, and changed nothing: {reply.get('error')}")
