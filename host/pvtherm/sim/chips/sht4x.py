"""A simulated SHT4x temperature and humidity sensor."""

from pvtherm.sim.chips.chip import Chip
from pvtherm.sim.chips.probe import Probe

NACK = 5  # EIO, the error that a Pico gives


def _crc_of_byte(byte: int) -> int:
    for _ in range(8):
        byte = byte << 1 ^ 0x131 if byte & 0x80 else byte << 1
    return byte


_CRC = bytes(_crc_of_byte(byte) for byte in range(256))


def _with_crc(fraction: float) -> bytes:
    """Return a fraction of full scale as a 16-bit word, followed by its CRC-8."""
    high, low = divmod(max(0, min(round(fraction * 65535), 65535)), 256)
    return bytes((high, low, _CRC[_CRC[0xFF ^ high] ^ low]))


class Sht4x(Chip):
    """Sensirion SHT4x, an I2C sensor: measures air temperature and relative humidity."""

    BUS = "i2c"
    ADDRESS_KEY = "address"
    FAULTS = ("absent", "garbled")
    COMMAND = b"\xfd"
    CONVERSION_MS = 8.3
    HUMIDITY = (-6, 119)  # in %, at the lowest and the highest code

    def __init__(self, probe: Probe) -> None:
        super().__init__(probe)
        self._ready_ms: float | None = None

    def write(self, data: bytes) -> None:
        if data != self.COMMAND:
            raise OSError(NACK)
        self._ready_ms = self.clock.ms + self.CONVERSION_MS

    def heating(self) -> float:
        """Return how far the chip's heater warms it, in K. An SHT4x's switches itself off."""
        return 0

    def read(self, count: int) -> bytes:
        celsius = self.probe.sense(0.013)
        if self._ready_ms is None or self.clock.ms < self._ready_ms or celsius is None:
            raise OSError(NACK)
        self._ready_ms = None
        humidity = self.probe.weather.value("relative_humidity", self.clock.ms)
        low, high = self.HUMIDITY
        humidity_fraction = ((humidity or 0) - low) / (high - low)
        reply = bytearray(
            _with_crc((celsius + self.heating() + 45) / 175) + _with_crc(humidity_fraction)
        )
        if self.fault == "garbled":
            reply[0] ^= 0x08
        return bytes(reply[:count])
