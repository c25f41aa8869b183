"""Wi-Fi, and TCP, DNS and NTP over it."""

import asyncio
import errno

from pvrig.boards.heap import TlsReserve
from pvrig.on_demand import OnDemand

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from ssl import SSLContext
    from typing import Any

    from pvrig.interfaces import Streams
    from pvrig.schemas import Config, WifiConfig

_POWER_CUT_EVERY_MS = 300_000  # no more often: a Pico's radio blocks every task as it starts
_NTP_PORT = 123


class Wifi:
    """The board's network: implements `interfaces.Network`. `port` is the module rp2 or esp32."""

    def __init__(self, config: "Config", port: "Any", uptime_ms: "Callable[[], int]") -> None:
        self.wlan: Any = None  # made at the first `join`: it takes memory, and may fail
        self.off_until_ms = 0
        # Without [wifi] there is no broker, and so nothing calls `join`.
        self._settings: WifiConfig = config["wifi"]  # type: ignore[assignment]
        self._other = config["wifi"] and config["wifi"].get("fallback")
        self._has_worked = True  # whether the broker was reached since the last `join`
        self._port = port
        self._notes: set[str] = set()
        self._uptime_ms = uptime_ms
        self._suspect = True  # a soft reset leaves Wi-Fi joined, perhaps with old settings
        self._power_cut_due_ms = 0
        self._addresses: dict[str, str] = {}
        self._tls_reserve = TlsReserve(port.TLS_BYTES if config["mqtt"]["tls"] else 0)

    def suspect(self) -> None:
        """Make the next `join` reconnect. A Pico W can report a connection long after losing it."""
        self._suspect = True

    async def join(self) -> None:
        """Join a network unless already connected. Raise OSError with the reason on failure.

        With a fallback network, it changes to the other one whenever one has not led to the broker.
        """
        if self._uptime_ms() < self.off_until_ms:
            raise OSError("Wi-Fi: it stays off for an hour, after repeated failures")
        if not self._suspect and self.wlan.isconnected():
            return
        if self._other and not self._has_worked:
            self._settings, self._other = self._other, self._settings
        self._has_worked = False
        if cut_power := self._uptime_ms() >= self._power_cut_due_ms:
            self._power_cut_due_ms = self._uptime_ms() + _POWER_CUT_EVERY_MS
        try:
            with OnDemand():
                from pvrig.boards.joining import join, station

                port = __import__(self._port.WIFI, None, None, ("connect",))

            self.wlan, self._suspect = self.wlan or station(), False
            await join(self.wlan, self._settings, port, cut_power, self._notes)
        except (ImportError, RuntimeError) as error:
            raise OSError(f"Wi-Fi: the radio failed ({error})")

    def rssi(self) -> int | None:
        """Return the signal's strength in dBm, or None if the rig has not joined."""
        try:
            return self.wlan.status("rssi") if self.wlan and self.wlan.isconnected() else None
        except OSError:
            return None

    async def open(self, host: str, port: int, tls: "SSLContext | None") -> "Streams":
        """Open a connection. Raise MemoryError if there is too little memory for it."""
        address = await self._resolve(host)
        ssl, streams = self._tls_reserve.wrap_context(tls), None
        try:
            streams = await asyncio.open_connection(
                address, port, ssl=ssl, server_hostname=host if tls else None
            )
        except OSError as error:
            if error.args[:1] != (errno.ENOMEM,):
                raise
            largest = self._port.largest_free_block()
            raise MemoryError(f"too little memory: the largest free block is {largest} bytes")
        finally:
            if not streams:
                self._tls_reserve.reserve()
        self._tls_reserve.collect_late()
        return streams

    def handshake_done(self) -> None:
        self._has_worked = True
        self._tls_reserve.collect_early()

    async def close(self, streams: "Streams") -> None:
        _, writer = streams
        try:
            writer.close()
            await writer.wait_closed()  # on MicroPython, this does not yield to other tasks
        finally:
            self._tls_reserve.reserve()

    async def time_ms(self, server: str) -> int | None:
        if not (self.wlan and self.wlan.isconnected()):
            return None
        address = await self._resolve(server)
        with OnDemand():
            from pvrig.link.sntp import ntp_time_ms

        return await ntp_time_ms((address, _NTP_PORT), self._uptime_ms)

    async def _resolve(self, host: str) -> str:
        """Return a host's IP address. If the DNS look-up fails, use the last address found.

        MicroPython shows only the first server from DHCP, and most routers also answer DNS.
        """
        if host.replace(".", "").isdigit():
            return host
        with OnDemand():
            from pvrig.link.dns import name_servers, resolve

        _, _, gateway, first = self.wlan.ifconfig()
        servers = name_servers(host, self._settings.get("dns", []) + [first, gateway])
        try:
            self._addresses[host] = await resolve(host, servers)
        except OSError:
            if host not in self._addresses:
                raise
        return self._addresses[host]
