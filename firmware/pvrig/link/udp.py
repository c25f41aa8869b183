"""A question and its answer over UDP. The built-in DNS and NTP can stop every task for seconds."""

import asyncio
import socket

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_POLLS, _POLL_S = 100, 0.02  # of each server


async def udp_request(
    servers: list[tuple[str, int]], query: bytes, is_answer: "Callable[[bytes], bool]"
) -> bytes | None:
    """Sends the query once to each in turn, until one answers."""
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        udp.setblocking(False)
        for host, port in servers:
            try:
                udp.sendto(query, socket.getaddrinfo(host, port)[0][-1])  # a number: no look-up
            except OSError:
                continue
            for _ in range(_POLLS):
                await asyncio.sleep(_POLL_S)
                try:
                    reply = udp.recvfrom(512)[0]
                except OSError:
                    continue
                if is_answer(reply):
                    return reply
    finally:
        udp.close()
    return None
