"""The base class of the simulated MAX31865 and MAX31856."""

from pvtherm.sim.chips.chip import Chip
from pvtherm.sim.chips.probe import Probe

_WRITE = 0x80  # in the address byte


class MaximChip(Chip):
    """A Maxim SPI chip's registers. A transfer is an address byte, then consecutive registers.

    Subclasses start a conversion in `on_config_write`, and finish it in `convert`.
    """

    BUS = "spi"
    ADDRESS_KEY = "cs"
    POWER_ON = b""
    READ_ONLY: tuple[int, ...] = ()

    def __init__(self, probe: Probe) -> None:
        super().__init__(probe)
        self.registers = bytearray(self.POWER_ON)
        self.mode = 1  # the SPI mode that the driver chose
        self.idle_level = 0x00  # what MISO reads when no chip drives it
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
        address, count = data[0] & ~_WRITE, len(data) - 1
        if not data[0] & _WRITE:
            data[1:] = (self.registers[address:] + b"\xff" * count)[:count]
            return
        for i in range(count):
            if address + i not in self.READ_ONLY:
                self.registers[address + i] = data[1 + i]
        if address == 0:
            self.on_config_write(data[1])

    def on_config_write(self, config: int) -> None:
        """Act on a write to register 0. Set `ready_ms` to start a conversion."""
        raise NotImplementedError

    def convert(self) -> None:
        """Store a conversion's result. Called at the first transfer from `ready_ms` on."""
        raise NotImplementedError
