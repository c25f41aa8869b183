"""The simulated board: virtual time and chips, a directory for flash, the host's sockets."""

import asyncio
import sys

from pvtherm.sim.buses import SimulatedBuses

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json
    from pvtherm.sim.clock import VirtualClock
    from pvtherm.sim.weather import Weather


class HostNetwork:
    async def open(self, host: str, port: int) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
        return await asyncio.open_connection(host, port)


class SimulatedBoard:
    name = "simulator"
    reset_cause = "power_on"

    def __init__(
        self, config: "Json", weather: "Weather", clock: "VirtualClock", storage: str, seed: int = 0
    ) -> None:
        self.storage = storage
        self.clock = clock
        self.buses = SimulatedBuses(config["sensors"], weather, clock, seed)
        self.sleep_ms = clock.sleep_ms
        self.network = HostNetwork()
        self._device = config["device"]
        self._boot_ms = clock.ms
        half_period = config["timing"]["sample"] * 500

        def skip(ms: int) -> int:
            # Landing well inside the next row keeps the sample before it out of the record.
            resumed = weather.resume(ms)
            return ms if resumed == ms else resumed + half_period

        clock.skip = skip

    def uptime_ms(self) -> int:
        return self.clock.ms - self._boot_ms

    def time(self) -> int | None:
        return self.clock.ms // 1000

    def free_heap(self) -> int | None:
        return None

    def log(self, text: str) -> None:
        print(f"{self._device}: {text}", file=sys.stderr)
