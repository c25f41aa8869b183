"""What the MAX31865 and MAX31856 have in common."""

from pvtherm.sim.chips.chip import Chip
from pvtherm.sim.chips.probe import Probe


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
            self.on_config_write(data[1])

    def on_config_write(self, config: int) -> None:
        """Register 0 has been written."""
        raise NotImplementedError

    def convert(self) -> None:
        """`ready_ms` has come."""
        raise NotImplementedError
