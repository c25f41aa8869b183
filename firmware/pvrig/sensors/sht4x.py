"""Sensirion SHT4x: air temperature and humidity."""

from pvrig.sensors.sensor import Sensor, SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses, Json, Wait


def crc8(word: int) -> int:
    """Polynomial 0x31 from 0xFF, over the word's two bytes."""
    crc = word ^ 0xFF00
    for _ in range(16):
        crc = (crc << 1 ^ 0x3100 if crc & 0x8000 else crc << 1) & 0xFFFF
    return crc >> 8


class Sht4x(Sensor):
    read_ms = 10  # 8.3 at most
    MEASURE = b"\xfd"  # high repeatability
    HUMIDITY = (125, -6)  # span and offset

    def __init__(self, spec: "Json", buses: "Buses", wait: "Wait") -> None:
        self._i2c = buses.i2c()
        self._address: int = spec["address"]
        self._wait = wait
        self._reply = bytearray(6)
        self.extras = ("relative_humidity",) if spec["humidity"] else ()
        self.relative_humidity = 0.0

    async def read(self) -> float:
        self._i2c.writeto(self._address, self.MEASURE)
        await self._wait(self.read_ms)
        self._i2c.readfrom_into(self._address, self._reply)
        span, offset = self.HUMIDITY
        self.relative_humidity = min(max(span * self._fraction(3) + offset, 0.0), 100.0)
        return 175 * self._fraction(0) - 45

    def _fraction(self, start: int) -> float:
        word = self._reply[start] << 8 | self._reply[start + 1]
        if crc8(word) != self._reply[start + 2]:
            raise SensorFault("checksum", "a garbled reply: shorten the cable, check the pull-ups")
        return word / 65535
