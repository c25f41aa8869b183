"""Driver for the Sensirion SHT4x temperature and humidity sensor."""

from pvrig.sensors.sensor import Sensor, SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses, Json, Wait

_TEMPERATURE_WORD, _HUMIDITY_WORD = 0, 3  # offsets in the reply; a CRC byte follows each word


def crc8(word: int) -> int:
    """Return Sensirion's CRC-8 of a 16-bit word: polynomial 0x31, initial value 0xFF."""
    crc = word ^ 0xFF00
    for _ in range(16):
        crc = (crc << 1 ^ 0x3100 if crc & 0x8000 else crc << 1) & 0xFFFF
    return crc >> 8


class Sht4x(Sensor):
    """Sensirion SHT4x, an I2C sensor: measures air temperature in C, and relative humidity."""

    read_ms = CONVERSION_MS = 10  # a conversion takes up to 8.3 ms
    MEASURE = b"\xfd"  # high repeatability
    HUMIDITY = (125, -6)  # span and offset, in %

    def __init__(self, spec: "Json", buses: "Buses", wait: "Wait") -> None:
        self._i2c = buses.i2c()
        self._address: int = spec["address"]
        self._wait = wait
        self._reply = bytearray(6)
        self.extras = ("relative_humidity",) if spec["humidity"] else ()
        self.relative_humidity = 0.0

    async def read(self) -> float:
        self._i2c.writeto(self._address, self.MEASURE)
        await self._wait(self.CONVERSION_MS)
        self._i2c.readfrom_into(self._address, self._reply)
        span, offset = self.HUMIDITY
        humidity = span * self._fraction(_HUMIDITY_WORD) + offset
        self.relative_humidity = min(max(humidity, 0.0), 100.0)
        return 175 * self._fraction(_TEMPERATURE_WORD) - 45

    def _fraction(self, start: int) -> float:
        """Check the CRC of the reply's word at `start`, and return the word scaled to 0..1."""
        word = self._reply[start] << 8 | self._reply[start + 1]
        if crc8(word) != self._reply[start + 2]:
            raise SensorFault("checksum", "a garbled reply: shorten the cable, check the pull-ups")
        return word / 65535
