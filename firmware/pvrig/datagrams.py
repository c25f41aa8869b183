"""DNS and NTP without blocking. The built-in ones can stop every task for many seconds."""

import asyncio
import os
import socket
import struct

from pvrig.calendar import is_credible

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_TRIES, _POLLS, _POLL_S = 3, 100, 0.02
_A_RECORD, _INTERNET = 1, 1
_NTP_EPOCH = 2208988800  # seconds from 1900 to 1970
_NTP_V4_CLIENT, _NTP_SERVER, _NTP_UNSYNCHRONISED = 0x23, 4, 3


async def _ask(
    server: tuple[str, int], query: bytes, is_answer: "Callable[[bytes], bool]"
) -> bytes:
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        udp.setblocking(False)
        address = socket.getaddrinfo(server[0], server[1])[0][-1]  # a number, so no look-up
        for poll in range(_TRIES * _POLLS):
            if poll % _POLLS == 0:
                udp.sendto(query, address)
            await asyncio.sleep(_POLL_S)
            try:
                reply = udp.recvfrom(512)[0]
            except OSError:
                continue
            if is_answer(reply):
                return reply
    finally:
        udp.close()
    raise OSError("no answer from " + server[0])


async def resolve(name: str, server: tuple[str, int]) -> str:
    """The name's IPv4 address."""
    labels = b"".join(bytes((len(part),)) + part.encode() for part in name.strip(".").split("."))
    query = os.urandom(2) + struct.pack(">HHHHH", 0x0100, 1, 0, 0, 0)
    query += labels + struct.pack(">BHH", 0, _A_RECORD, _INTERNET)
    reply = await _ask(server, query, lambda data: len(data) > 12 and data[:2] == query[:2])
    at = len(query) if reply[5] else 12
    for _ in range(reply[7]):
        while at < len(reply) and 0 < reply[at] < 0xC0:
            at += 1 + reply[at]
        at += 2 if reply[at : at + 1] != b"\0" else 1  # a name ends in a pointer or a zero
        if at + 14 > len(reply):
            break
        kind, _, _, size = struct.unpack_from(">HHIH", reply, at)
        if kind == _A_RECORD and size == 4:
            return ".".join(str(byte) for byte in reply[at + 10 : at + 14])
        at += 10 + size
    raise OSError("DNS does not know " + name)


async def ntp_time_ms(server: tuple[str, int]) -> int:
    """The server must echo our random transmit time, and say that it is synchronised."""
    nonce = os.urandom(8)
    query = bytes((_NTP_V4_CLIENT,)) + bytes(39) + nonce
    reply = await _ask(server, query, lambda data: len(data) >= 48 and data[24:32] == nonce)
    seconds, fraction = struct.unpack_from(">IH", reply, 40)
    unix: int = (seconds - _NTP_EPOCH) & 0xFFFFFFFF  # NTP's seconds wrap in 2036
    sound = reply[0] & 7 == _NTP_SERVER and reply[0] >> 6 != _NTP_UNSYNCHRONISED
    if not (sound and 1 <= reply[1] <= 15 and seconds and is_credible(unix)):
        raise OSError("the NTP reply is not to be trusted")
    return unix * 1000 + int(fraction * 1000 >> 16)
