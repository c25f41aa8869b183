"""A UDP request that does not block. The built-in DNS and NTP can stop all tasks for seconds."""

import asyncio
import socket

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_POLLS, _POLL_S = 100, 0.02  # each server has 2 s to answer


async def udp_request(
    servers: list[tuple[str, int]], query: bytes, is_answer: "Callable[[bytes], bool]"
) -> bytes | None:
    """Send the query to each server in turn. Return the first valid answer, or None."""
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        udp.setblocking(False)
        for host, port in servers:
            try:
                udp.sendto(query, socket.getaddrinfo(host, port)[0][-1])  # numeric, so no DNS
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
