"""Encodes and parses the few MQTT 3.1.1 and 5 packets that the broker's proxy needs."""

import asyncio
import io
import struct
from dataclasses import dataclass
from typing import Self

CONNECT, CONNACK, PUBLISH, SUBSCRIBE = 0x10, 0x20, 0x30, 0x80
TYPE_MASK, _QOS_MASK = 0xF0, 0x06  # in a packet's first byte
DISCONNECT = b"\xe0\0"
V3_1_1, V5 = 4, 5
_WILL, _PASSWORD, _USERNAME = 0x04, 0x40, 0x80
_ASSIGNED_CLIENT_ID = b"\x12"
_NO_PROPERTIES = b"\0"
_CLEAN_SESSION = 0x02


@dataclass
class Connect:
    """A CONNECT packet. `will` is a topic and a payload: its MQTT 5 properties are dropped."""

    version: int
    client_id: bytes
    username: bytes | None = None
    password: bytes | None = None
    flags: int = _CLEAN_SESSION
    keepalive: int = 60
    properties: bytes = b""
    will: tuple[bytes, bytes] | None = None

    @classmethod
    def parse(cls, body: bytes) -> Self:
        """Parse the body of a CONNECT packet. Raises ValueError if it is truncated."""
        source = io.BytesIO(body)
        _read_string(source)  # the protocol's name
        version, flags, keepalive = struct.unpack(">BBH", _read_exactly(source, 4))
        properties = _read_properties(source) if version == V5 else b""
        client_id, will = _read_string(source), None
        if flags & _WILL:
            if version == V5:
                _read_properties(source)
            will = (_read_string(source), _read_string(source))
        username, password = (
            _read_string(source) if flags & f else None for f in (_USERNAME, _PASSWORD)
        )
        return cls(version, client_id, username, password, flags, keepalive, properties, will)

    def is_clean(self) -> bool:
        """Whether it starts a clean session, and not a persistent one."""
        return bool(self.flags & _CLEAN_SESSION)

    def encode(self) -> bytes:
        is_v5, flags = self.version == V5, self.flags & ~(_USERNAME | _PASSWORD)
        payload = _length_prefixed(self.client_id)
        if self.will:
            payload += _NO_PROPERTIES * is_v5 + b"".join(map(_length_prefixed, self.will))
        for flag, text in ((_USERNAME, self.username), (_PASSWORD, self.password)):
            if text is not None:
                flags |= flag
                payload += _length_prefixed(text)
        header = _length_prefixed(b"MQTT")
        header += struct.pack(">BBH", self.version, flags, self.keepalive)
        properties = _varint(len(self.properties)) + self.properties if is_v5 else b""
        return packet(CONNECT, header + properties + payload)


def packet(kind: int, body: bytes) -> bytes:
    """Return a whole packet, from its first byte and its body."""
    return bytes((kind,)) + _varint(len(body)) + body


def connack(version: int, code: int, resumed: bool = False, assigned_id: bytes = b"") -> bytes:
    """Return a CONNACK packet. `code` 0 accepts the connection."""
    properties = _ASSIGNED_CLIENT_ID + _length_prefixed(assigned_id) if assigned_id else b""
    tail = _varint(len(properties)) + properties if version == V5 else b""
    return packet(CONNACK, bytes((resumed, code)) + tail)


def topic_of(body: bytes) -> bytes:
    """Return the topic in the body of a PUBLISH packet."""
    return _read_string(io.BytesIO(body))


def without_properties(kind: int, body: bytes) -> bytes:
    """Return the body of an MQTT 5 PUBLISH packet with its properties removed."""
    source, has_id = io.BytesIO(body), bool(kind & _QOS_MASK)
    head = _length_prefixed(_read_string(source)) + _read_exactly(source, 2 * has_id)
    _read_properties(source)
    return head + _NO_PROPERTIES + source.read()


async def read(reader: asyncio.StreamReader, limit: int) -> tuple[int, bytes]:
    """Read a packet, and return its first byte and its body.

    Raises EOFError if the stream ends, or ValueError if the body is over `limit` bytes.
    """
    kind, length = (await reader.readexactly(1))[0], 0
    for shift in range(0, 28, 7):
        (byte,) = await reader.readexactly(1)
        length |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    if length > limit:
        raise ValueError("the packet is too long")
    return kind, await reader.readexactly(length)


def _varint(number: int) -> bytes:
    """Encode a variable byte integer: 7 bits in each byte, the lowest first."""
    more, low = divmod(number, 0x80)
    return bytes((low | 0x80,)) + _varint(more) if more else bytes((low,))


def _length_prefixed(text: bytes) -> bytes:
    return struct.pack(">H", len(text)) + text


def _read_exactly(source: io.BytesIO, size: int) -> bytes:
    if len(data := source.read(size)) < size:
        raise ValueError("the packet is cut short")
    return data


def _read_string(source: io.BytesIO) -> bytes:
    return _read_exactly(source, int.from_bytes(_read_exactly(source, 2)))


def _read_properties(source: io.BytesIO) -> bytes:
    length = 0
    for shift in range(0, 28, 7):
        (byte,) = _read_exactly(source, 1)
        length |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return _read_exactly(source, length)
