"""A DNS look-up that does not block other tasks (RFC 1035)."""

import os
import struct

from pvrig.link.udp import udp_request

_MULTICAST, _PORT = ("224.0.0.251", 5353), 53
_A_RECORD, _CLASS_IN = 1, 1
_RECURSION_DESIRED = 0x0100
_HEADER_BYTES = 12
# Offsets in the header. Each count has two bytes, of which only the low byte is read.
_RESPONSE_CODE, _QUESTION_COUNT, _ANSWER_COUNT = 3, 5, 7
_FINAL_CODES = (0, 3)  # "no error" and "no such name"; any other code is a failure of the server
_POINTER = 0xC0  # a length byte from here up starts a two-byte pointer to another name
_RECORD_HEADER_BYTES = 10  # after a record's name: type, class, time to live and data size
_IPV4_BYTES = 4
_ROUNDS = 2  # through the list of servers


def name_servers(host: str, addresses: list[str]) -> list[tuple[str, int]]:
    """Return the servers to ask: multicast DNS for a name in .local, and otherwise those given."""
    return [_MULTICAST] if host.endswith(".local") else [(each, _PORT) for each in addresses]


async def resolve(name: str, servers: list[tuple[str, int]]) -> str:
    """Return a name's IPv4 address, asking each server in turn. Raises OSError on failure."""
    labels = b"".join(bytes((len(part),)) + part.encode() for part in name.strip(".").split("."))
    query = os.urandom(2) + struct.pack(">HHHHH", _RECURSION_DESIRED, 1, 0, 0, 0)
    query += labels + struct.pack(">BHH", 0, _A_RECORD, _CLASS_IN)

    def is_answer(data: bytes) -> bool:
        has_our_id = len(data) > _HEADER_BYTES and data[:2] == query[:2]
        return has_our_id and data[_RESPONSE_CODE] & 0x0F in _FINAL_CODES

    reply = await udp_request(servers * _ROUNDS, query, is_answer)
    if not reply:
        raise OSError(f"no DNS server answers for {name}: name one in wifi.dns")
    offset = len(query) if reply[_QUESTION_COUNT] else _HEADER_BYTES
    for _ in range(reply[_ANSWER_COUNT]):
        while offset < len(reply) and 0 < reply[offset] < _POINTER:
            offset += 1 + reply[offset]
        # A name ends in a pointer or a zero.
        offset += 2 if reply[offset : offset + 1] != b"\0" else 1
        start = offset + _RECORD_HEADER_BYTES
        if start + _IPV4_BYTES > len(reply):
            break
        kind, _, _, size = struct.unpack_from(">HHIH", reply, offset)
        if kind == _A_RECORD and size == _IPV4_BYTES:
            return ".".join(str(byte) for byte in reply[start : start + _IPV4_BYTES])
        offset = start + size
    raise OSError("DNS does not know " + name)
