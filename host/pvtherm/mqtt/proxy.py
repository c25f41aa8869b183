"""A proxy between clients and rumqttd, which works around these faults of rumqttd 0.20.

- After a handshake fails half-way, it never accepts another connection. That happens when a client
  resets the connection, or has one of + $ # / in its id.
- It needs a separate port for each MQTT version.
- It refuses a login without sending a reason.
- It loses the will of a client that takes over its own half-open connection.
- It disconnects a 3.1.1 subscriber that should get a message with MQTT 5 properties.
"""

import asyncio
import hashlib
import logging
import secrets
import time
from contextlib import suppress
from dataclasses import replace

from pvtherm.mqtt import packets
from pvtherm.mqtt.broker_url import EMBEDDED_USERNAME, LOOPBACK, PASSWORD_VARIABLE
from pvtherm.mqtt.packets import V3_1_1, V5, Connect

log = logging.getLogger(__name__)

_HANDSHAKE_TIMEOUT_S = 30
_DRAIN_S = 2  # for rumqttd to read the last packets of a client that has disconnected
_WILL_DELAY_S = 0.1  # for rumqttd to publish a will, which it does just after closing
_REFUSAL_LOGGED_EVERY_S = 60
_WRONG_LOGIN = {V3_1_1: 4, V5: 0x86}  # CONNACK codes
_UNKNOWN_VERSION = 1
_MAX_KEEPALIVE = 0xFFFF  # replaces 0, which rumqttd refuses
_CONNECTION_ERRORS = (OSError, EOFError, ValueError)


class BrokerProxy:
    """Checks each client's login, and relays its connection to rumqttd.

    `ports` has rumqttd's port for each MQTT version, and `inner_password` is rumqttd's password.
    `password` is the one that clients must give, if any. `limit` is the largest packet, in bytes.
    """

    def __init__(
        self, ports: dict[int, int], inner_password: str, password: str | None, limit: int
    ) -> None:
        self._ports = ports
        self._inner_password = inner_password.encode()
        self._password = password
        self._limit = limit
        self._clients: dict[bytes, tuple[asyncio.StreamWriter, asyncio.Event]] = {}
        self._log_again_at: dict[str, float] = {}

    async def handle_client(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        """Serve one connection, from its CONNECT packet until it closes."""
        try:
            kind, body = await asyncio.wait_for(
                packets.read(reader, self._limit), _HANDSHAKE_TIMEOUT_S
            )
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

    def _refusal_code(self, connect: Connect, writer: asyncio.StreamWriter) -> int:
        """Return the CONNACK code that refuses a client, or 0 to accept it.

        A wrong login is logged, at most once a minute for each address and reason.
        """
        if connect.version not in self._ports:
            return _UNKNOWN_VERSION
        if not self._password:
            return 0
        if connect.username != EMBEDDED_USERNAME.encode():
            problem = f"the user name must be {EMBEDDED_USERNAME}"
        elif not secrets.compare_digest(connect.password or b"", self._password.encode()):
            problem = f"its password is not the one in {PASSWORD_VARIABLE}"
        else:
            return 0
        address, now = (writer.get_extra_info("peername") or "?")[0], time.monotonic()
        self._log_again_at = {key: due for key, due in self._log_again_at.items() if due > now}
        if address + problem not in self._log_again_at:
            self._log_again_at[address + problem] = now + _REFUSAL_LOGGED_EVERY_S
            name = connect.client_id[:100].decode(errors="replace")
            log.warning("the broker refused the login of %r at %s: %s", name, address, problem)
        return _WRONG_LOGIN[connect.version]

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
        # rumqttd hangs if an id is used again after a failed handshake. So only a persistent
        # session, which needs the same id each time, goes without a random salt.
        salt = secrets.token_bytes(8) if connect.flags & packets.CLEAN_SESSION else b""
        inner = replace(
            connect,
            client_id=hashlib.sha256(salt + client_id).hexdigest()[:32].encode(),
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
            copy_upstream = self._copy_without_properties if inner.version == V5 else _copy
            upstream = asyncio.create_task(copy_upstream(reader, to_broker))
            downstream = asyncio.create_task(_copy(from_broker, writer))
            await asyncio.wait((upstream, downstream), return_when=asyncio.FIRST_COMPLETED)
            upstream.cancel()
            with suppress(OSError):
                to_broker.write_eof()
            await asyncio.wait((downstream,), timeout=_DRAIN_S)
            downstream.cancel()
        finally:
            to_broker.close()

    async def _copy_without_properties(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        """Copy an MQTT 5 client's packets, removing the properties from each PUBLISH."""
        with suppress(*_CONNECTION_ERRORS):
            while True:
                kind, body = await packets.read(reader, self._limit)
                if kind & packets.TYPE_MASK == packets.PUBLISH:
                    body = packets.without_properties(kind, body)
                writer.write(packets.packet(kind, body))
                await writer.drain()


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
