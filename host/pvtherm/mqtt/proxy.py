"""Stands between clients and rumqttd, and shows it only what it copes with.

rumqttd 0.20 stops taking connections for good once a handshake has failed half-way, as when the
client resets or has one of + $ # / in its id. It has a port for each version of MQTT, refuses a
login without a word, loses the will of a client that takes over its own half-open connection, and
drops a 3.1.1 subscriber that is due a message with MQTT 5 properties.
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
_DRAIN_S = 2  # for rumqttd to read the last of a client that has gone
_WILL_DELAY_S = 0.1  # for it to publish a will, which it does just after closing
_REFUSAL_LOGGED_EVERY_S = 60
_WRONG_LOGIN = {V3_1_1: 4, V5: 0x86}
_UNKNOWN_VERSION = 1
_MAX_KEEPALIVE = 0xFFFF  # in place of none, which rumqttd refuses
_CONNECTION_ERRORS = (OSError, EOFError, ValueError)


class BrokerProxy:
    """`ports` has rumqttd's by MQTT version, and `key` is the password that it takes there."""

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
        """An earlier connection with this id is wholly gone, will and all, before this begins."""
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
        # A failed handshake wedges rumqttd when its id comes again, so only a session reuses one.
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
            # With none of rumqttd's properties, so that no client uses topic aliases.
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
        with suppress(*_CONNECTION_ERRORS):
            while True:
                kind, body = await packets.read(reader, self._limit)
                if kind & packets.TYPE_MASK == packets.PUBLISH:
                    body = packets.without_properties(kind, body)
                writer.write(packets.packet(kind, body))
                await writer.drain()


async def _copy(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    """It reads to the end even when the writer has gone, so that nothing is reset unread."""
    with suppress(OSError):
        while data := await reader.read(2**16):
            if not writer.is_closing():
                writer.write(data)
                with suppress(OSError):
                    await writer.drain()
