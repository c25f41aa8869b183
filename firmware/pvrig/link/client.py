"""A minimal MQTT 3.1.1 client on asyncio streams: QoS 0 and 1, clean session.

Most methods only queue a packet. `flush` sends the queue and waits for the broker's
acknowledgements. Only one task may use a client, because a MicroPython stream allows only one
writer. The caller is responsible for reconnecting.
"""

import asyncio
import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

_CONNECT, _CONNACK, _PUBLISH, _PUBACK = 0x10, 0x20, 0x30, 0x40
_SUBSCRIBE, _SUBACK, _PINGREQ, _PINGRESP, _DISCONNECT = 0x82, 0x90, 0xC0, 0xD0, 0xE0
_PROTOCOL_LEVEL = 4  # MQTT 3.1.1
_QOS_1, _RETAIN = 0x02, 0x01
_CLEAN_SESSION, _RETAINED_QOS_1_WILL, _PASSWORD, _USERNAME = 0x02, 0x2C, 0x40, 0x80
_SUBSCRIPTION_REFUSED = 0x80
_NO_ID = 0  # stands for the awaited CONNACK or PINGRESP, which carry no packet id
_CONNACK_ERRORS = {
    1: "it does not speak MQTT 3.1.1",
    2: "it rejects the client id",
    3: "it is unavailable",
    4: "wrong user name or password",
    5: "not authorised: check the user name and password",
}

MAX_PACKET = 1024  # bytes; a longer incoming message is discarded, and its payload is b""
_MAX_INBOX = 4  # messages; any more are dropped
_WRITE_BYTES = 512  # smaller pieces are gathered into one write
_MAX_OUTPUT = 600  # queued PUBACKs; a broker keeps fewer messages than this in flight
_MAX_AWAITED = 10  # each unread acknowledgement holds one of a Pico's 16 packet buffers


class MqttError(Exception):
    """The broker refused a request, closed the connection or broke the protocol."""


def _string(text: str) -> bytes:
    """Return an MQTT string: a two-byte length, then UTF-8."""
    data = text.encode()
    return struct.pack(">H", len(data)) + data


class Client:
    """One MQTT connection.

    The payloads of incoming messages are appended to `inbox`. The client sets `activity` when a
    message arrives or the connection fails.
    """

    def __init__(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, activity: asyncio.Event
    ) -> None:
        self.inbox: list[bytes] = []
        self._reader = reader
        self._writer = writer
        self._activity = activity
        self._acked = asyncio.Event()
        self._output: list[bytes] = []
        self._awaited: set[int] = set()  # the ids of packets that are not yet acknowledged
        self._expects_ack = False
        self._last_id = 0
        self._error: Exception | None = None
        self._receiver = asyncio.create_task(self._receive())

    def connect(
        self,
        client_id: str,
        keepalive: int,
        will: tuple[str, str],
        username: str | None = None,
        password: str | None = None,
    ) -> None:
        """Queue a CONNECT packet. `will` is the last will's topic and payload."""
        flags = _CLEAN_SESSION | _RETAINED_QOS_1_WILL
        will_topic, will_payload = will
        payload = _string(client_id) + _string(will_topic) + _string(will_payload)
        for flag, text in ((_USERNAME, username), (_PASSWORD, password)):
            if text is not None:
                flags |= flag
                payload += _string(text)
        self._queue(
            _CONNECT,
            _string("MQTT") + struct.pack(">BBH", _PROTOCOL_LEVEL, flags, keepalive) + payload,
        )
        self._expect(_NO_ID)

    def subscribe(self, topic: str) -> None:
        self._queue(_SUBSCRIBE, self._new_id() + _string(topic) + b"\x01")  # at QoS 1

    def publish(
        self, topic: str, payload: "str | Iterable[str]", qos: int = 1, retain: bool = False
    ) -> None:
        """Queue a message. Pass a long payload in pieces: the heap may have no block that large."""
        kind = _PUBLISH | (_QOS_1 if qos else 0) | (_RETAIN if retain else 0)
        encoded = [piece.encode() for piece in ([payload] if isinstance(payload, str) else payload)]
        self._queue(kind, _string(topic) + (self._new_id() if qos else b""), *encoded)

    def ping(self) -> None:
        self._queue(_PINGREQ, b"")
        self._expect(_NO_ID)

    def disconnect(self) -> None:
        """Queue a DISCONNECT packet, so that the broker does not publish the last will."""
        self._queue(_DISCONNECT, b"")

    async def send(self) -> None:
        """Write the queued packets. Wait for acknowledgements only if too many are outstanding."""
        if self._error:
            raise self._error
        while self._output:
            data = self._output.pop(0)
            while self._output and len(data) + len(self._output[0]) <= _WRITE_BYTES:
                data += self._output.pop(0)
            try:
                self._writer.write(data)
                await self._writer.drain()
            except OSError as error:  # only the first task to meet a TLS failure gets its cause
                raise self._error or error
        if len(self._awaited) >= _MAX_AWAITED:
            await self._await_acks()

    async def flush(self) -> bool:
        """Write the queued packets, and wait for all acknowledgements.

        Return whether any packet since the last flush needed one, which proves the link is alive.
        """
        expected_ack, self._expects_ack = self._expects_ack, False
        await self.send()
        await self._await_acks()
        return expected_ack

    async def _await_acks(self) -> None:
        while self._awaited:
            if self._error:
                raise self._error
            self._acked.clear()
            await self._acked.wait()

    async def stop(self) -> None:
        """Stop the receiver task. It must leave asyncio's poll set before the streams close."""
        self._receiver.cancel()
        await asyncio.sleep(0)

    def _expect(self, packet_id: int) -> None:
        self._awaited.add(packet_id)
        self._expects_ack = True

    def _new_id(self) -> bytes:
        """Return the next packet id as two bytes, and expect an acknowledgement for it."""
        self._last_id = self._last_id % 0xFFFF + 1
        self._expect(self._last_id)
        return struct.pack(">H", self._last_id)

    def _queue(self, kind: int, body: bytes, *more: bytes) -> None:
        """Queue a packet. `kind` is its first byte, and `more` are further pieces of its body."""
        header = bytearray((kind,))
        length = len(body) + sum(len(piece) for piece in more)
        while length > 0x7F:
            header.append(length & 0x7F | 0x80)
            length >>= 7
        header.append(length)
        self._output.append(bytes(header) + body)
        self._output.extend(more)

    async def _receive(self) -> None:
        """Read packets until the connection fails, then keep the error for the sending task."""
        try:
            while True:
                await self._receive_packet()
                await asyncio.sleep(0)  # a flood must not starve the other tasks
        except EOFError:
            self._error = MqttError("the broker closed the connection")
        except (OSError, ValueError, MqttError) as error:
            self._error = error
        self._acked.set()
        self._activity.set()

    async def _receive_packet(self) -> None:
        read = self._reader.readexactly
        kind = (await read(1))[0]
        length = 0
        for shift in (0, 7, 14, 21):
            byte = (await read(1))[0]
            length |= (byte & 0x7F) << shift
            if byte < 0x80:
                break
        else:
            raise MqttError("malformed packet length")
        body = await read(min(length, MAX_PACKET))
        for done in range(MAX_PACKET, length, MAX_PACKET):
            await read(min(length - done, MAX_PACKET))
        if kind & 0xF0 == _PUBLISH:
            self._on_message(kind, body, length <= MAX_PACKET)
        else:
            self._on_ack(kind, body)

    def _on_message(self, kind: int, body: bytes, whole: bool) -> None:
        """Acknowledge a PUBLISH and add it to the inbox. `whole` is False if it was too long."""
        start = 2 + int.from_bytes(body[:2], "big") + (2 if kind & _QOS_1 else 0)
        if start > len(body) or len(self._output) > _MAX_OUTPUT:
            raise MqttError("a malformed message, or a flood")
        if kind & _QOS_1:
            self._queue(_PUBACK, body[start - 2 : start])
        # Ignore a retained command, which would be run again at every reconnection.
        if not kind & _RETAIN and len(self.inbox) < _MAX_INBOX:
            self.inbox.append(body[start:] if whole else b"")
        self._activity.set()

    def _on_ack(self, kind: int, body: bytes) -> None:
        """Handle a CONNACK, PINGRESP, PUBACK or SUBACK. Any other packet raises MqttError."""
        if (kind, len(body)) not in ((_CONNACK, 2), (_PINGRESP, 0), (_PUBACK, 2), (_SUBACK, 3)):
            raise MqttError("unexpected packet: is this an MQTT port?")
        if kind == _CONNACK and body[1]:
            raise MqttError(
                "the broker refused: " + _CONNACK_ERRORS.get(body[1], "no reason given")
            )
        if kind == _SUBACK and body[2] == _SUBSCRIPTION_REFUSED:
            raise MqttError("the broker refused the subscription to the command topic")
        self._awaited.discard(_NO_ID if kind == _CONNACK else int.from_bytes(body[:2], "big"))
        if not self._awaited:
            self._acked.set()
