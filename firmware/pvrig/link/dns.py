"""Looks up a name without blocking."""

import os
import struct

from pvrig.link.udp import udp_request

_A_RECORD, _CLASS_IN = 1, 1
_FINAL_CODES = (0, 3)  # "no error" and "no such name": any other is the server's own trouble
_ROUNDS = 2


async def resolve(name: str, servers: list[tuple[str, int]]) -> str:
    """The name's IPv4 address."""
    labels = b"".join(bytes((len(part),)) + part.encode() for part in name.strip(".").split("."))
    query = os.urandom(2) + struct.pack(">HHHHH", 0x0100, 1, 0, 0, 0)
    query += labels + struct.pack(">BHH", 0, _A_RECORD, _CLASS_IN)

    def is_answer(data: bytes) -> bool:
        return len(data) > 12 and data[:2] == query[:2] and data[3] & 0x0F in _FINAL_CODES

    reply = await udp_request(servers * _ROUNDS, query, is_answer)
    if not reply:
        raise OSError(f"no DNS server answers for {name}: name one in wifi.dns")
    offset = len(query) if reply[5] else 12
    for _ in range(reply[7]):
        while offset < len(reply) and 0 < reply[offset] < 0xC0:
            offset += 1 + reply[offset]
        offset += (
            2 if reply[offset : offset + 1] != b"\0" else 1
        )  # a name ends in a pointer or a zero
        if offset + 14 > len(reply):
            break
        kind, _, _, size = struct.unpack_from(">HHIH", reply, offset)
        if kind == _A_RECORD and size == 4:
            return ".".join(str(byte) for byte in reply[offset + 10 : offset + 14])
        offset += 10 + size
    raise OSError("DNS does not know " + name)
