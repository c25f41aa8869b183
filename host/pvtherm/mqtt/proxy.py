"""A proxy between clients and rumqttd, which works around these faults of rumqttd 0.20.

- After a handshake fails half-way, it never accepts another connection. That happens when a client
  resets the connection, or has one of + $ # / in its id.
- It needs a separate port for each MQTT version.
- It refuses a login without sending a reason.
- It loses the will of a client that takes over its own half-open connection.
- It disconnects a 3.1.1 subscriber that should get a message with MQTT 5 properties.
- If a socket closes just after its DISCONNECT, it may also drop a client that has just connected.
- It keeps memory for every client id that it has ever seen.
- It crashes on a topic that does not begin with an ASCII character, and when a persistent
  session leaves a shared subscription.
"""

import asyncio
import hashlib
import logging
import secrets
import time
from collections import deque
from contextlib import suppress
from dataclasses import replace
from itertools import count

from pvtherm.mqtt import packets
from pvtherm.mqtt.broker_url import EMBEDDED_USERNAME, LOOPBACK, PASSWORD_VARIABLE
from pvtherm.mqtt.packets import V3_1_1, V5, Connect

log = logging.getLogger(__name__)

_HANDSHAKE_TIMEOUT_S = 30
_DRAIN_S = 2  # for rumqttd to read the last packets of a client that has disconnected
_WILL_DELAY_S = 0.1  # for rumqttd to publish a will, which it does just after closing
_ID_REUSED_AFTER_S = 2  # by when rumqttd has finished with the will of the id's last client
_LOGGED_EVERY_S = 3600
_FILES_PER_CLIENT = 3  # its own socket, and both ends of the one to rumqttd
_SPARE_FILES = 128  # for rumqttd's own use, and for sockets that have only just opened
_RESERVED_CLIENTS = 8  # beyond the limit: the probes, and collectors
PROBE_ID = b"pvtherm-probe-"
# CONNACK codes
_WRONG_LOGIN, _FULL, _BAD_WILL = {V3_1_1: 4, V5: 0x86}, {V3_1_1: 3, V5: 0x88}, {V3_1_1: 5, V5: 0x90}
_UNKNOWN_VERSION = 1
_MAX_KEEPALIVE = 0xFFFF  # replaces 0, which rumqttd refuses
_CONNECTION_ERRORS = (OSError, EOFError, ValueError)


class BrokerProxy:
    """Checks each client's login, and relays its connection to rumqttd.

    `ports` has rumqttd's port for each MQTT version, and `inner_password` is rumqttd's password.
    `password` is the one that clients must give, if any. `limit` is the largest packet, in bytes.
    `max_files` is how many files the process may have open.
    """

    def __init__(
        self,
        ports: dict[int, int],
        inner_password: str,
        password: str | None,
        limit: int,
        max_files: int,
    ) -> None:
        self._ports = ports
        self._inner_password = inner_password.encode()
        self._password = password
        self._limit = limit
        self._clients: dict[bytes, tuple[asyncio.StreamWriter, asyncio.Event]] = {}
        self._log_again_at: dict[str, float] = {}
        self._max_files = max_files - _SPARE_FILES
        self._waiting: dict[asyncio.StreamWriter, None] = {}  # for a CONNECT, oldest first
        self._free_ids: deque[tuple[float, bytes]] = deque()  # each with the time it is free from
        self._numbers = count()

    async def handle_client(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        """Serve one connection, from its CONNECT packet until it closes."""
        try:
            kind, body = await self._first_packet(reader, writer)
            if kind == packets.CONNECT:
                connect = Connect.parse(body)
                if code := self._refusal_code(connect, writer):
                    writer.write(packets.connack(connect.version, code))
                else:
                    await self._take_over(connect, reader, writer)
        except _CONNECTION_ERRORS:
            pass
        finally:
            writer.close()

    async def _first_packet(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> tuple[int, bytes]:
        """Wait for a packet. If files are short, the socket that has waited longest is closed."""
        room = self._max_files - _FILES_PER_CLIENT * len(self._clients)
        if len(self._waiting) >= max(room, _RESERVED_CLIENTS):
            oldest = next(iter(self._waiting))
            del self._waiting[oldest]
            oldest.transport.abort()
        self._waiting[writer] = None
        try:
            async with asyncio.timeout(_HANDSHAKE_TIMEOUT_S):
                return await packets.read(reader, self._limit)
        finally:
            self._waiting.pop(writer, None)

    def _refusal_code(self, connect: Connect, writer: asyncio.StreamWriter) -> int:
        """Return the CONNACK code that refuses a client, or 0 to accept it."""
        if connect.version not in self._ports:
            return _UNKNOWN_VERSION
        if problem := self._login_problem(connect):
            codes = _WRONG_LOGIN
        elif connect.will and (problem := _topic_problem(connect.will[0])):
            codes = _BAD_WILL
        elif not self._has_room_for(connect):
            problem = "it is at its limit of open files. For so many rigs, use pvtherm init-server"
            codes = _FULL
        else:
            return 0
        self._log_refusal(connect, writer, problem)
        return codes[connect.version]

    def _login_problem(self, connect: Connect) -> str:
        if not self._password:
            return ""
        if connect.username != EMBEDDED_USERNAME.encode():
            return f"the user name must be {EMBEDDED_USERNAME}"
        is_right = secrets.compare_digest(connect.password or b"", self._password.encode())
        return "" if is_right else f"its password is not the one in {PASSWORD_VARIABLE}"

    def _has_room_for(self, connect: Connect) -> bool:
        """Whether there are files for a client. One that replaces its connection frees some."""
        is_ours = connect.client_id.startswith(PROBE_ID) or not connect.is_clean()
        room = self._max_files // _FILES_PER_CLIENT + _RESERVED_CLIENTS * is_ours
        return len(self._clients) < room or connect.client_id in self._clients

    def _log_refusal(self, connect: Connect, writer: asyncio.StreamWriter, problem: str) -> None:
        """Log a refusal, at most once an hour for each address and problem."""
        address, now = (writer.get_extra_info("peername") or "?")[0], time.monotonic()
        self._log_again_at = {key: due for key, due in self._log_again_at.items() if due > now}
        if address + problem not in self._log_again_at:
            self._log_again_at[address + problem] = now + _LOGGED_EVERY_S
            name = connect.client_id[:100].decode(errors="replace")
            log.warning("the broker refused %r at %s: %s", name, address, problem)

    async def _take_over(
        self, connect: Connect, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        """Close any earlier connection with the same client id, then relay this one.

        The earlier connection's will is published before the new connection begins.
        """
        client_id = connect.client_id or secrets.token_hex(8).encode()
        while earlier := self._clients.get(client_id):
            earlier_writer, earlier_closed = earlier
            earlier_writer.transport.abort()
            await earlier_closed.wait()
        closed = asyncio.Event()
        self._clients[client_id] = (writer, closed)
        try:
            await self._relay(connect, client_id, reader, writer)
        finally:
            writer.close()
            await asyncio.sleep(_WILL_DELAY_S)
            del self._clients[client_id]
            closed.set()

    async def _relay(
        self,
        connect: Connect,
        client_id: bytes,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
    ) -> None:
        """Connect to rumqttd for a client, and copy both ways until either side closes."""
        inner = replace(
            connect,
            client_id=self._inner_id(connect, client_id),
            username=EMBEDDED_USERNAME.encode(),
            password=self._inner_password,
            keepalive=connect.keepalive or _MAX_KEEPALIVE,
        )
        from_broker, to_broker = await asyncio.open_connection(LOOPBACK, self._ports[inner.version])
        try:
            to_broker.write(inner.encode())
            _, connack = await asyncio.wait_for(
                packets.read(from_broker, self._limit), _HANDSHAKE_TIMEOUT_S
            )
            resumed, code = bool(connack[0]), connack[1]
            assigned = b"" if connect.client_id else client_id
            # rumqttd's CONNACK properties are left out, so that no client uses topic aliases.
            writer.write(packets.connack(inner.version, code, resumed, assigned))
            upstream = asyncio.create_task(self._copy_checked(connect, reader, writer, to_broker))
            downstream = asyncio.create_task(_copy(from_broker, writer))
            await asyncio.wait((upstream, downstream), return_when=asyncio.FIRST_COMPLETED)
            upstream.cancel()
            with suppress(OSError):
                to_broker.write_eof()
            await asyncio.wait((downstream,), timeout=_DRAIN_S)
            has_closed = not downstream.cancel()
            # rumqttd hangs if an id is used again after a failed handshake. This one succeeded.
            if connect.is_clean() and has_closed:
                self._free_ids.append((time.monotonic() + _ID_REUSED_AFTER_S, inner.client_id))
        finally:
            to_broker.close()

    def _inner_id(self, connect: Connect, client_id: bytes) -> bytes:
        """Return a client's id for rumqttd. Clean sessions reuse a few, so that none pile up."""
        if not connect.is_clean():
            return hashlib.sha256(client_id).hexdigest()[:32].encode()
        if self._free_ids and self._free_ids[0][0] <= time.monotonic():
            return self._free_ids.popleft()[1]
        return b"clean-%d" % next(self._numbers)

    async def _copy_checked(
        self,
        connect: Connect,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
        to_broker: asyncio.StreamWriter,
    ) -> None:
        """Copy a client's packets without MQTT 5 properties, until one would crash rumqttd."""
        with suppress(*_CONNECTION_ERRORS):
            while True:
                kind, body = await packets.read(reader, self._limit)
                if problem := _packet_problem(connect, kind & packets.TYPE_MASK, body):
                    self._log_refusal(connect, writer, problem)
                    return
                if kind & packets.TYPE_MASK == packets.PUBLISH and connect.version == V5:
                    body = packets.without_properties(kind, body)
                to_broker.write(packets.packet(kind, body))
                await to_broker.drain()
                if kind == packets.DISCONNECT[0]:
                    await asyncio.sleep(_DRAIN_S)  # for rumqttd to close first


def _packet_problem(connect: Connect, kind: int, body: bytes) -> str:
    """Return why a packet would crash rumqttd, or "" if it would not."""
    if kind == packets.SUBSCRIBE and b"$share/" in body and not connect.is_clean():
        return "this broker has shared subscriptions only for clean sessions"
    return _topic_problem(packets.topic_of(body)) if kind == packets.PUBLISH else ""


def _topic_problem(topic: bytes) -> str:
    is_safe = topic[:1].isascii()
    return "" if is_safe else "this broker needs a topic whose first character is ASCII"


async def _copy(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    """Copy a stream to its end.

    Reading continues after the writer has closed, because closing a socket that has unread data
    resets the connection.
    """
    with suppress(OSError):
        while data := await reader.read(2**16):
            if not writer.is_closing():
                writer.write(data)
                with suppress(OSError):
                    await writer.drain()
