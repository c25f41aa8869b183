"""Asks an NTP server the time without blocking."""

import os
import struct

from pvrig.clock.calendar import is_credible
from pvrig.link.udp import udp_request

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# A reply may have lain unread while another task blocked, and would be that much out of date.
_MAX_ROUND_TRIP_MS = 500
_NTP_EPOCH = 2208988800  # seconds from 1900 to 1970
_NTP_V4_CLIENT, _NTP_SERVER, _NTP_UNSYNCHRONISED = 0x23, 4, 3


async def ntp_time_ms(server: tuple[str, int], uptime_ms: "Callable[[], int]") -> int:
    """The server must echo our random transmit time, and say that it is synchronised."""
    nonce = os.urandom(8)
    query = bytes((_NTP_V4_CLIENT,)) + bytes(39) + nonce
    asked_ms = uptime_ms()
    reply = await udp_request(
        [server], query, lambda data: len(data) >= 48 and data[24:32] == nonce
    )
    round_trip = uptime_ms() - asked_ms
    if not reply or round_trip > _MAX_ROUND_TRIP_MS:
        raise OSError("no NTP reply in time")
    seconds, fraction = struct.unpack_from(">IH", reply, 40)
    unix: int = (seconds - _NTP_EPOCH) & 0xFFFFFFFF  # NTP's seconds wrap in 2036
    sound = reply[0] & 7 == _NTP_SERVER and reply[0] >> 6 != _NTP_UNSYNCHRONISED
    if not (sound and 1 <= reply[1] <= 15 and seconds and is_credible(unix)):
        raise OSError("the NTP reply is not to be trusted")
    return unix * 1000 + int(fraction * 1000 >> 16) + round_trip // 2
