"""Keeps the connection to the broker, and decides what to publish.

The timers here are asyncio's, not the board's. A broker runs in real time, even when a simulated
board's clock runs faster.
"""

import asyncio
import os
from collections import OrderedDict

from pvrig.journal.json_chunks import iter_json
from pvrig.link.client import Client, MqttError
from pvrig.on_demand import OnDemand
from pvrig.record import ALERTS, WIRE_VERSION, all_flags, qualified

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable, Iterator, Mapping, Sequence
    from typing import TypeVar

    from pvrig.interfaces import Board, Json, Module
    from pvrig.link.outbox import Outbox
    from pvrig.schemas import Config, Record

    T = TypeVar("T")

_MAX_BACKOFF_S = 60
_STATUS_S = 60  # between status messages
_BUSY_STATUS_S = 5  # during a backlog, so that the collector can ask for what it has missed
_MAX_COMMANDS_PER_SECOND = 5
_MAX_MEMORY_ERRORS = 6  # in a row, which is about a minute
# MicroPython raises ValueError for a certificate that does not verify.
_LINK_ERRORS = (OSError, ValueError, MemoryError, MqttError, asyncio.TimeoutError)


class Uplink:
    """The MQTT connection: reconnects, and publishes records, live values and status.

    `status` returns the rig's status, which includes the first module's. `modules` lists every
    module, the first included. `on_command` takes a command's payload and returns the reply.
    """

    def __init__(
        self,
        config: "Config",
        modules: "Sequence[Module]",
        board: "Board",
        outbox: "Outbox",
        status: "Callable[[], Json]",
        on_command: "Callable[[bytes], Json]",
    ) -> None:
        self.connected = False
        self.progress = self.seconds = self.failures = 0  # the watchdog checks `progress`
        self.last_error = ""  # the message of the last failure
        self._settings: Json = dict(config["mqtt"], tls=None)  # omit the large certificates
        self._device: str = config["device"]
        self._topic: str = self._settings["prefix"] + "/" + self._device + "/"
        self._modules = modules
        self._board = board
        self._outbox = outbox
        self._status = status
        self._on_command = on_command
        self._live: Callable[[], Record] | None = None
        self._activity = asyncio.Event()
        self._stopping = False
        self._status_due = False
        self._commands_left = _MAX_COMMANDS_PER_SECOND
        self._backoff = 1
        self._memory_errors = 0
        self._announced_period = 0  # the sample period that Home Assistant was last told
        self._tls, self._tls_error = None, ""
        if config["mqtt"]["tls"]:
            with OnDemand():
                from pvrig.link import tls

            try:
                self._tls = tls.context(config["mqtt"]["tls"])
            except (OSError, ValueError) as error:  # logging does not need the link
                self._tls_error = f"cannot use the certificates ({error})"

    def wake(self) -> None:
        """Make the connection's task check for something to send."""
        self._activity.set()

    def queue_live(self, live: "Callable[[], Record]") -> None:
        """Replace the waiting live message. `live` builds it, and is called only if it is sent."""
        self._live = live
        self.wake()

    def request_status(self) -> None:
        self._status_due = True
        self.wake()

    def stop(self) -> None:
        """Make `run` publish an offline status, disconnect and return."""
        self._stopping = True
        self.wake()

    def is_out_of_memory(self) -> bool:
        """Whether the link keeps failing for lack of memory. A restart gives it a new heap."""
        return self._memory_errors >= _MAX_MEMORY_ERRORS

    async def run(self) -> None:
        """Connect, and reconnect after every failure, until `stop` is called."""
        if not self._settings["host"]:
            return
        timer = asyncio.create_task(self._count_seconds())
        try:
            while not self._stopping:
                try:
                    await self.session()
                except _LINK_ERRORS as error:
                    if isinstance(error, asyncio.TimeoutError) or self._backoff == _MAX_BACKOFF_S:
                        self._board.network.suspect()
                    self._memory_errors += isinstance(error, MemoryError)
                    problem = str(error).strip() or "no answer in time"
                    if problem != self.last_error or self._backoff == 1:
                        self._board.log(f"broker {self._address()}: {problem}; retrying")
                    self.failures, self.last_error = self.failures + 1, problem
                    await self._back_off()
        finally:
            timer.cancel()

    def _address(self) -> str:
        return f"{self._settings['host']}:{self._settings['port']}"

    async def _count_seconds(self) -> None:
        while True:
            await asyncio.sleep(1)
            self.seconds += 1
            self._commands_left = _MAX_COMMANDS_PER_SECOND
            self.wake()

    async def _idle(self) -> None:
        """Wait for `wake`, which is called at least once a second."""
        await self._activity.wait()
        self._activity.clear()
        self.progress += 1

    async def _back_off(self) -> None:
        """Wait before reconnecting, and double the next wait (exponential backoff)."""
        # Up to 25 % of random jitter keeps a site's rigs from all reconnecting at the same moment.
        until = self.seconds + self._backoff + self._backoff * os.urandom(1)[0] // 1024
        self._backoff = min(2 * self._backoff, _MAX_BACKOFF_S)
        while self.seconds < until and not self._stopping:
            await self._idle()

    async def _with_timeout(self, step: "Awaitable[T]") -> "T":
        """Await a step for at most half the keepalive time, and count it as progress."""
        self.progress += 1
        return await asyncio.wait_for(step, self._settings["keepalive"] / 2)

    async def session(self) -> None:
        """Run one connection, from joining the network until `stop` or the first error."""
        settings, board = self._settings, self._board
        if self._tls_error:
            raise OSError(self._tls_error)
        await board.network.join()
        opening = board.network.open(settings["host"], settings["port"], self._tls)
        streams = await self._with_timeout(opening)
        reader, writer = streams
        client = Client(reader, writer, self._activity)
        try:
            will = self.encode({"online": False, "board": board.name, "board_id": board.id})
            client.connect(
                # With the board's id, two rigs of the same name do not disconnect each other.
                self._topic.replace("/", "-") + board.id,
                settings["keepalive"],
                (self._topic + "status", "".join(will)),
                settings["username"],
                settings["password"],
            )
            await self._with_timeout(client.flush())
            board.network.handshake_done()
            client.subscribe(self._topic + "command")
            self._announced_period = 0
            await self._announce_all(client)
            self._publish_status(client)
            await self._with_timeout(client.flush())
            self.connected = True
            board.log(f"broker {self._address()}: connected")
            await self._serve(client)
            self._outbox.save()
            self._publish_status(client)
            await self._with_timeout(client.flush())
            client.disconnect()
            await self._with_timeout(client.flush())
        finally:
            self.connected = False
            try:
                await client.stop()
                await self._with_timeout(board.network.close(streams))
            except _LINK_ERRORS:
                pass  # already broken; the error that ended the session is the one to report

    async def _announce_all(self, client: Client) -> None:
        """Tell Home Assistant of every module, and again when the sample period has changed."""
        if self._settings["home_assistant"]:
            period = self._status()["timing"]["sample"]
            for module in self._modules if period != self._announced_period else ():
                self._announce(client, module, period)
                await self._with_timeout(client.send())
            self._announced_period = period

    def _announce(self, client: Client, module: "Module", period: int) -> None:
        """Publish a module's Home Assistant discovery message."""
        with OnDemand():
            from pvrig.link.discovery import message

        topic, pieces = message(self._device, module.name, self._topic, module.fields, period)
        client.publish(topic, pieces, retain=True)

    async def _serve(self, client: Client) -> None:
        """Publish replies, settings, live values, records and status until `stop` is called."""
        acked_at = status_at = self.seconds
        status_delay, sent = _STATUS_S, 0
        while not self._stopping:
            if self._answer_commands(client):
                status_delay = 1
            if self._outbox.has_changes():
                await self._announce_all(client)
                await self._send_changes(client)
            if self._live:
                client.publish(self._topic + "live", self.encode(self._live()), qos=0)
                self._live = None
            pending = self._outbox.backlog()
            if pending:
                await self._send_records(client)
                status_delay, sent = 1, sent + pending
            is_due = self.seconds - status_at >= (_BUSY_STATUS_S if pending else status_delay)
            if is_due or self._status_due:
                self._publish_status(client)
                # A broker may drop the status at the end of a burst of records. So after a burst,
                # repeat the status at growing intervals.
                status_at, status_delay = self.seconds, 3 * status_delay if sent > 1 else _STATUS_S
                if status_delay >= _STATUS_S // 2:
                    status_delay, sent = _STATUS_S, 0
            elif self.seconds - acked_at >= self._settings["keepalive"] // 2:
                client.ping()
            if await self._with_timeout(client.flush()):
                acked_at, self._backoff, self._memory_errors = self.seconds, 1, 0
            if pending:
                self._outbox.acknowledge()
            else:
                await self._idle()

    def _answer_commands(self, client: Client) -> bool:
        """Run the waiting commands and queue their replies. Return whether there were any.

        Commands over the rate limit wait in the client's small inbox, or are dropped if it is full.
        """
        answered = False
        while client.inbox and self._commands_left:
            self._commands_left -= 1
            client.publish(
                self._topic + "reply", self.encode(self._on_command(client.inbox.pop(0)))
            )
            answered = True
        return answered

    async def _send_changes(self, client: Client) -> None:
        for change in self._outbox.take_changes():
            client.publish(self._topic + "settings", self.encode(change))
            await self._with_timeout(client.send())

    async def _send_records(self, client: Client) -> None:
        for record in self._outbox.next_batch():
            self._publish_events(client, record)
            client.publish(self._topic + "record", self.encode(record))
            await self._with_timeout(client.send())

    def _publish_events(self, client: Client, record: "Record") -> None:
        """Publish alert events. Not a coroutine, so that 8 kB of text is freed before any await."""
        before = self._outbox.flags_before(record)
        changed = set(before) ^ set(all_flags(record))
        if any(flag.rpartition(":")[2] in ALERTS for flag in changed):
            with OnDemand():
                from pvrig.alerts.events import alert_events

            for event in alert_events(before, record):
                kind = qualified(event.get("module", ""), "event")
                client.publish(self._topic + kind, self.encode(event))

    def _publish_status(self, client: Client) -> None:
        status, self._status_due = self._status(), False
        status["online"] = not self._stopping
        if len(self._modules) > 1:
            status["modules"] = {module.name: module.status for module in self._modules[1:]}
        client.publish(self._topic + "status", self.encode(status), retain=True)

    def encode(self, fields: "Mapping[str, object]") -> "Iterator[str]":
        """Return a message as JSON chunks, starting with the wire version and the device name."""
        message: Json = OrderedDict((("v", WIRE_VERSION), ("device", self._device)))
        message.update(fields)
        return iter_json(message)
