"""Driver for the Bosch BME280 temperature and humidity sensor."""

import struct

from pvrig.sensors.sensor import Sensor, SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses, Json, Wait

_ID, _STATUS, _RESULTS = 0xD0, 0xF3, 0xF7  # registers
_T_CALIBRATION, _H1_CALIBRATION, _H_CALIBRATION = 0x88, 0xA1, 0xE1
_BME280, _BMP280 = 0x60, 0x58  # in _ID
_START_HUMIDITY, _START = b"\xf2\x01", b"\xf4\x25"  # one measurement, with no oversampling
_BUSY = 0x09  # in _STATUS: measuring, or still loading its calibration
_NO_TEMPERATURE, _NO_HUMIDITY = 0x80000, 0x8000
_FINE_PER_K = 5120


class Bme280(Sensor):
    """Bosch BME280, an I2C sensor: measures air temperature in C, and relative humidity.

    A BMP280 works too, with no humidity. The formulas and the names t1 to h6 are Bosch's.
    """

    read_ms = 11  # a measurement takes up to 9.3 ms

    def __init__(self, spec: "Json", buses: "Buses", wait: "Wait") -> None:
        self._i2c = buses.i2c()
        self._address: int = spec["address"]
        self._wait = wait
        self.extras = ("relative_humidity",) if spec["humidity"] else ()
        self.relative_humidity = 0.0

    async def read(self) -> float:
        (chip,) = self._registers(_ID, "B")
        if chip not in (_BME280, _BMP280):
            raise SensorFault("absent", "another kind of chip answers")
        if self.extras:
            if chip == _BMP280:
                raise SensorFault("device_error", "a BMP280: set humidity = false")
            self._i2c.writeto(self._address, _START_HUMIDITY)
        self._i2c.writeto(self._address, _START)
        await self._wait(self.read_ms)
        is_busy = self._registers(_STATUS, "B")[0] & _BUSY
        _, _, high, low, raw_humidity = self._registers(_RESULTS, ">HBHBH")
        raw = high << 4 | low >> 4
        if is_busy or raw == _NO_TEMPERATURE or (self.extras and raw_humidity == _NO_HUMIDITY):
            raise SensorFault("timeout", "it did not measure")
        t1, t2, t3 = self._registers(_T_CALIBRATION, "<Hhh")
        if t2 <= 0:
            raise SensorFault("device_error", "its calibration is blank")
        x = raw / 16384 - t1 / 1024
        fine: float = x * t2 + x * x / 64 * t3
        if fine < -40 * _FINE_PER_K:
            raise SensorFault("out_of_range", "below -40 C")
        if self.extras:
            self.relative_humidity = min(max(self._humidity(raw_humidity, fine), 0.0), 100.0)
        return fine / _FINE_PER_K

    def _humidity(self, raw: int, fine: float) -> float:
        (h1,) = self._registers(_H1_CALIBRATION, "B")
        h2, h3, h4, nibbles, h5, h6 = self._registers(_H_CALIBRATION, "<hBbBbb")
        h4, h5 = 16 * h4 + (nibbles & 15), 16 * h5 + (nibbles >> 4)
        x = fine - 76800
        y = 1 + h3 * x / 2**26
        h = (raw - 64 * h4 - h5 * x / 16384) * h2 / 65536 * y * (1 + h6 * x * y / 2**26)
        return h * (1 - h1 * h / 524288)

    def _registers(self, first: int, layout: str) -> tuple[int, ...]:
        """Read consecutive registers. `layout` is their struct format."""
        data = bytearray(struct.calcsize(layout))
        self._i2c.readfrom_mem_into(self._address, first, data)
        return struct.unpack(layout, data)
