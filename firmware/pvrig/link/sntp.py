"""An SNTP client that does not block other tasks."""

import os
import struct

from pvrig.clock.calendar import is_credible
from pvrig.link.udp import udp_request

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# A slower reply may have waited unread while another task blocked, so its time may be out of date.
_MAX_ROUND_TRIP_MS = 500
_NTP_EPOCH = 2208988800  # seconds from 1900 to 1970
_NTP_V4_CLIENT, _NTP_SERVER, _NTP_UNSYNCHRONISED = 0x23, 4, 3
_PACKET_BYTES = 48
_ORIGIN_TIME, _RECEIVE_TIME, _TRANSMIT_TIME = 24, 32, 40  # offsets of the 8-byte timestamps
_MAX_STRATUM = 15


async def ntp_time_ms(server: tuple[str, int], uptime_ms: "Callable[[], int]") -> int:
    """Return Unix time in ms from an NTP server. Raises OSError if there is no valid reply.

    The server must echo the query's random transmit time, and report that it is synchronised.
    """
    nonce = os.urandom(8)
    query = bytes((_NTP_V4_CLIENT,)) + bytes(_TRANSMIT_TIME - 1) + nonce
    asked_ms = uptime_ms()
    reply = await udp_request(
        [server],
        query,
        lambda data: len(data) >= _PACKET_BYTES and data[_ORIGIN_TIME:_RECEIVE_TIME] == nonce,
    )
    round_trip = uptime_ms() - asked_ms
    if not reply or round_trip > _MAX_ROUND_TRIP_MS:
        raise OSError("no NTP reply in time")
    seconds, fraction = struct.unpack_from(">IH", reply, _TRANSMIT_TIME)
    unix: int = (seconds - _NTP_EPOCH) & 0xFFFFFFFF  # NTP's seconds wrap in 2036
    leap, mode, stratum = reply[0] >> 6, reply[0] & 7, reply[1]
    is_synchronised = leap != _NTP_UNSYNCHRONISED and 1 <= stratum <= _MAX_STRATUM
    if not (mode == _NTP_SERVER and is_synchronised and seconds and is_credible(unix)):
        raise OSError("the NTP reply is not to be trusted")
    return unix * 1000 + int(fraction * 1000 >> 16) + round_trip // 2
