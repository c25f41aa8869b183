"""Chips as a driver meets them: registers, conversion times, noise and quantisation.

They share no code with the drivers, so that a mistake in one shows against the other.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json
    from pvtherm.sim.clock import VirtualClock
    from pvtherm.sim.noise import Noise
    from pvtherm.sim.weather import Weather


class Probe:
    """One sensor's view of the weather. It has just the error that its calibration undoes."""

    def __init__(
        self, spec: "Json", weather: "Weather", clock: "VirtualClock", noise: "Noise"
    ) -> None:
        self.spec = spec
        self.weather = weather
        self.clock = clock
        self.noise = noise

    def sense(self, spread: float = 0.0) -> float | None:
        spec = self.spec
        value = self.weather.value(spec["field"], self.clock.ms)
        if value is None:
            return None
        raw: float = (value - spec["offset"]) / spec["gain"]
        return raw + spread * self.normal() if spread else raw

    def normal(self) -> float:
        return 0.0 if self.spec["field"] in self.weather.noiseless else self.noise.normal()


class Chip:
    """Set `fault` to one of `FAULTS` to break the chip, and to None to mend it."""

    BUS = ""
    ADDRESS_KEY = ""
    FAULTS: tuple[str, ...] = ("absent",)

    def __init__(self, probe: Probe) -> None:
        self.probe = probe
        self.clock = probe.clock
        self.fault: str | None = None


class MaximChip(Chip):
    """An SPI register file with an address byte. Subclasses convert in `update` and `written`."""

    BUS = "spi"
    ADDRESS_KEY = "cs"
    POWER_ON = b""
    READ_ONLY: tuple[int, ...] = ()

    def __init__(self, probe: Probe) -> None:
        super().__init__(probe)
        self.registers = bytearray(self.POWER_ON)
        self.mode = 1
        self.idle_level = 0x00  # of MISO, with no chip to drive it
        self.ready_ms: float | None = None

    def transfer(self, data: bytearray) -> None:
        if self.fault == "absent" or self.mode not in (1, 3):
            self.registers[:] = self.POWER_ON
            self.ready_ms = None
            data[:] = bytes((self.idle_level,)) * len(data)
            return
        if self.ready_ms is not None and self.clock.ms >= self.ready_ms:
            self.ready_ms = None
            self.convert()
        address, count = data[0] & 0x7F, len(data) - 1
        if not data[0] & 0x80:
            data[1:] = (self.registers[address:] + b"\xff" * count)[:count]
            return
        for i in range(count):
            if address + i not in self.READ_ONLY:
                self.registers[address + i] = data[1 + i]
        if address == 0:
            self.configured(data[1])

    def configured(self, config: int) -> None:
        """Register 0 has been written."""
        raise NotImplementedError

    def convert(self) -> None:
        """`ready_ms` has come."""
        raise NotImplementedError
