"""Wi-Fi, and TCP, DNS and NTP over it."""

import asyncio
import errno

import network

from pvrig.boards.heap import TlsReserve
from pvrig.on_demand import OnDemand

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from ssl import SSLContext
    from typing import Any

    from pvrig.interfaces import Streams
    from pvrig.schemas import Config, WifiConfig

_JOIN_POLLS, _JOIN_POLL_S = 80, 0.25
_POWER_CUT_EVERY_MS = 300_000  # no more often: a Pico's radio blocks every task as it starts
_MULTICAST_DNS = ("224.0.0.251", 5353)
_DNS_PORT, _NTP_PORT = 53, 123


class Wifi:
    """The board's network: implements `interfaces.Network`. `port` is the module rp2 or esp32."""

    def __init__(self, config: "Config", port: "Any", uptime_ms: "Callable[[], int]") -> None:
        self.wlan = network.WLAN(network.WLAN.IF_STA)
        # Without [wifi] there is no broker, and so nothing calls `join`.
        self._settings: WifiConfig = config["wifi"]  # type: ignore[assignment]
        self._port = port
        self._uptime_ms = uptime_ms
        self._suspect = True  # a soft reset leaves Wi-Fi joined, perhaps with old settings
        self._power_cut_due_ms = 0
        self._addresses: dict[str, str] = {}
        self._tls_reserve = TlsReserve(port.TLS_BYTES if config["mqtt"]["tls"] else 0)

    def suspect(self) -> None:
        """Make the next `join` reconnect. A Pico W can report a connection long after losing it."""
        self._suspect = True

    async def join(self) -> None:
        """Join the network unless already connected. Raise OSError with the reason on failure."""
        wlan = self.wlan
        if wlan.isconnected() and not self._suspect:
            return
        self._suspect = False
        await self._switch_off()  # connect raises if an earlier attempt is under way
        if self._settings["country"]:
            network.country(self._settings["country"])
        wlan.active(True)
        wlan.config(pm=wlan.PM_NONE)
        self._port.connect(wlan, self._settings)
        reason = "no answer"
        for _ in range(_JOIN_POLLS):
            await asyncio.sleep(_JOIN_POLL_S)
            if wlan.isconnected():
                return
            reason = self._port.JOIN_FAILURES.get(wlan.status(), reason)
        raise OSError("Wi-Fi: " + reason)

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
        self._tls_reserve.collect_early()

    async def close(self, streams: "Streams") -> None:
        _, writer = streams
        try:
            writer.close()
            await writer.wait_closed()  # on MicroPython, this does not yield to other tasks
        finally:
            self._tls_reserve.reserve()

    async def time_ms(self, server: str) -> int | None:
        if not self.wlan.isconnected():
            return None
        address = await self._resolve(server)
        with OnDemand():
            from pvrig.link.sntp import ntp_time_ms

        return await ntp_time_ms((address, _NTP_PORT), self._uptime_ms)

    async def _switch_off(self) -> None:
        if self.wlan.active():
            self.wlan.disconnect()
            self.wlan.active(False)
        if self._uptime_ms() >= self._power_cut_due_ms:
            self._power_cut_due_ms = self._uptime_ms() + _POWER_CUT_EVERY_MS
            self._port.cut_radio_power(self.wlan)
        await asyncio.sleep(1)

    async def _resolve(self, host: str) -> str:
        """Return a host's IP address. If the DNS look-up fails, use the last address found."""
        if host.replace(".", "").isdigit():
            return host
        with OnDemand():
            from pvrig.link.dns import resolve

        try:
            self._addresses[host] = await resolve(host, self._name_servers(host))
        except OSError:
            if host not in self._addresses:
                raise
        return self._addresses[host]

    def _name_servers(self, host: str) -> list[tuple[str, int]]:
        """Return the DNS servers to try: the rig file's, then DHCP's, then the gateway.

        MicroPython shows only the first server from DHCP, and most routers also answer DNS.
        """
        if host.endswith(".local"):
            return [_MULTICAST_DNS]
        _, _, gateway, first = self.wlan.ifconfig()
        return [(server, _DNS_PORT) for server in self._settings.get("dns", []) + [first, gateway]]
