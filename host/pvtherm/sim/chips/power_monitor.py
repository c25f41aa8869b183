"""The base class of the simulated INA219, INA226 and INA228."""

from pvtherm.sim.chips.chip import Chip
from pvtherm.sim.chips.probe import Probe

AVERAGES = (1, 4, 16, 64, 128, 256, 512, 1024)  # by their 3-bit code
ONE_SHOT_MODE = 3  # convert the shunt and the bus voltage once


class PowerMonitor(Chip):
    """A TI I2C power monitor: a register pointer, and one-shot conversions that take time."""

    BUS = "i2c"
    ADDRESS_KEY = "address"
    FAULTS = ("absent", "slow", "shunt_open")
    POWER_ON: dict[int, int] = {}
    THREE_BYTE_REGISTERS: tuple[int, ...] = ()
    FLAGS = READY = 0  # the flags register, and its conversion-ready bit
    CLEARS_READY = 0  # reading this register clears that bit

    def __init__(self, probe: Probe) -> None:
        super().__init__(probe)
        self.registers = dict(self.POWER_ON)
        self._pointer = 0
        self._ready_ms: float | None = None

    def write(self, data: bytes) -> None:
        self._pointer = data[0]
        if len(data) == 3:
            self.registers[data[0]] = data[1] << 8 | data[2]
            if microseconds := self.conversion_us(data[0], self.registers[data[0]]):
                self.registers[self.FLAGS] &= ~self.READY
                slowness = 2 if self.fault == "slow" else 1.1  # a healthy clock may be 10 % slow
                self._ready_ms = self.clock.ms + slowness * microseconds / 1000

    def read(self, count: int) -> bytes:
        self._update()
        word = self.registers.get(self._pointer, 0)
        if self._pointer == self.CLEARS_READY:
            self.registers[self.FLAGS] &= ~self.READY
        return word.to_bytes(3 if self._pointer in self.THREE_BYTE_REGISTERS else 2, "big")[:count]

    def conversion_us(self, register: int, word: int) -> int:
        """Return the duration of the conversions that this write starts, or 0 if it starts none."""
        raise NotImplementedError

    def store(self, shunt_volts: float, bus_volts: float) -> None:
        """Put a finished conversion's voltages in the result registers."""
        raise NotImplementedError

    def inputs(self) -> tuple[float, float] | None:
        """Return the shunt's and the bus's voltage, or None if the weather has none."""
        probe, amperes = self.probe, self.probe.sense()
        field = probe.spec["field"][: -len("current")] + "voltage"
        volts = probe.weather.value(field, self.clock.ms)
        if amperes is None or volts is None:
            return None
        return volts if self.fault == "shunt_open" else amperes * probe.spec["shunt_ohm"], volts

    def _update(self) -> None:
        """Store the result of the running conversion, if its time has passed."""
        if self._ready_ms is None or self.clock.ms < self._ready_ms:
            return
        if volts := self.inputs():
            normal = self.probe.normal
            self.store(volts[0] + 1e-6 * normal(), volts[1] + 0.0005 * normal())
            self.registers[self.FLAGS] |= self.READY
        self._ready_ms = None


def adc_code(volts: float, step: float, bits: int) -> int:
    """Return a voltage as a two's complement code, clipped at full scale."""
    half = 1 << bits - 1
    return max(-half, min(round(volts / step), half - 1)) % (2 * half)
