"""A simulated MAX6675 thermocouple converter."""

from pvtherm.sim.chips.chip import Chip
from pvtherm.sim.chips.max31855 import millivolts

_CONVERSION_MS = 220
_OPEN_FRAME = 0x7FFC  # full scale, and the bit for an open thermocouple
_ASSUMED_MV_PER_K = 0.041


class Max6675(Chip):
    """Maxim MAX6675, an SPI converter: measures temperature with a type K thermocouple.

    A transfer aborts a running conversion, gives the last finished one, and starts another.
    """

    BUS = "spi"
    ADDRESS_KEY = "cs"
    FAULTS = ("absent", "open")
    mode = 0  # the SPI mode that the driver chose
    idle_level = 0x00  # what MISO reads when no chip drives it
    cold_junction = 25.0  # C
    frame = _running_frame = _ready_ms = 0

    def transfer(self, data: bytearray) -> None:
        if self.fault == "absent" or self.mode != 0:
            data[:] = bytes((self.idle_level,)) * 2
            return
        if self.clock.ms >= self._ready_ms:
            self.frame = self._running_frame
        data[:] = self.frame.to_bytes(2, "big")
        self._running_frame, self._ready_ms = self._convert(), self.clock.ms + _CONVERSION_MS

    def _convert(self) -> int:
        celsius, cold = self.probe.sense(0.1), self.cold_junction
        if celsius is None or self.fault:
            return _OPEN_FRAME
        linear = cold + (millivolts(celsius) - millivolts(cold)) / _ASSUMED_MV_PER_K
        return max(round(4 * linear), 0) << 3
