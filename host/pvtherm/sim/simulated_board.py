"""The simulated board: a virtual clock, simulated chips, a folder as flash, the host's sockets."""

import asyncio
import os
import sys
from binascii import hexlify

from pvrig.journal import flash
from pvtherm.sim.simulated_buses import SimulatedBuses

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ssl import SSLContext

    from pvrig.interfaces import Json, Streams
    from pvrig.schemas import Config
    from pvtherm.sim.virtual_clock import VirtualClock
    from pvtherm.sim.weather import Weather

_AMPLE_BYTES = 2**24


class HostNetwork:
    """The simulated board's network, which uses the host's sockets.

    Joining succeeds unless `wifi_error` is set. There is no NTP, since the clock is virtual.
    """

    wifi_error: str | None = None
    off_until_ms = 0

    async def join(self) -> None:
        if self.wifi_error:
            raise OSError("Wi-Fi: " + self.wifi_error)

    def suspect(self) -> None:
        pass

    async def open(self, host: str, port: int, tls: "SSLContext | None") -> "Streams":
        return await asyncio.open_connection(
            host, port, ssl=tls, server_hostname=host if tls else None
        )

    def handshake_done(self) -> None:
        pass

    async def close(self, streams: "Streams") -> None:
        streams[1].close()
        await streams[1].wait_closed()

    async def time_ms(self, server: str) -> int | None:
        return None


def _board_id(storage: str) -> str:
    """Return the board id that is saved in this folder, creating it on first use."""
    saved = flash.load(storage + "/board.json") or {"id": hexlify(os.urandom(8)).decode()}
    flash.save(storage + "/board.json", saved)
    return str(saved["id"])


class SimulatedBoard:
    """Implements the firmware's Board interface (pvrig/interfaces.pyi) in simulation."""

    name = "simulator"
    bytecode = 6  # as MicroPython from 1.19 on
    on_trial = needs_light_mode = runs_spare_image = False
    failure: str | None = None
    reset_cause = "power_on"
    last_crash: str | None = None
    rtc_error: int | None = 0  # seconds; None means that the board's clock is not set

    def __init__(
        self,
        config: "Config",
        weather: "Weather",
        clock: "VirtualClock",
        storage: str,
        seed: int = 0,
    ) -> None:
        self.storage, self.root = storage, storage + "/"
        self.id = _board_id(storage)
        self.clock = clock
        self.buses = SimulatedBuses(config, weather, clock, seed)
        self.sleep_ms = clock.sleep_ms
        self.network = HostNetwork()
        self._device = config["device"]
        self._boot_ms = clock.ms
        half_period_ms = config["timing"]["sample"] * 1000 // 2

        def skip(ms: int) -> int:
            # After a gap in the weather, resume half a sample period into the next row, so that
            # a sample from the edge of the gap does not enter the record.
            resumed = weather.resume(ms)
            return ms if resumed == ms else resumed + half_period_ms

        clock.skip = skip

    def uptime_ms(self) -> int:
        return self.clock.ms - self._boot_ms

    def time_ms(self) -> int | None:
        return None if self.rtc_error is None else self.clock.ms + 1000 * self.rtc_error

    def set_time(self, unix: int) -> None:
        self.rtc_error = unix - self.clock.ms // 1000

    def status(self) -> "Json":
        return {"free_heap": None, "largest_free_block": None, "rssi": None}

    def flash_bytes(self) -> tuple[int, int]:
        return _AMPLE_BYTES, _AMPLE_BYTES

    def image_renamed(self) -> None:
        pass  # the simulator runs the host's copy of the firmware, never the image

    def log(self, text: str) -> None:
        print(f"{self._device}: {text}", file=sys.stderr)
