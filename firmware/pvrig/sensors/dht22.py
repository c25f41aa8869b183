"""Driver for the Aosong DHT22 (AM2302) temperature and humidity sensor."""

from pvrig.sensors.sensor import Sensor, SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses, Json, Wait

_EXCHANGE_MS = 275  # MicroPython blocks for this long
_PAUSE_MS = 2001  # the chip needs 2 s after power-up, and between exchanges
_SIGN, _TWOS_COMPLEMENT = 0x8000, 0x4000


class Dht22(Sensor):
    """DHT22 on one pin: measures air temperature in C, and relative humidity.

    An exchange returns the measurement that the one before it started. So after a start or a fault
    the first exchange is discarded. A stray failure is common, and is tried again once.
    """

    read_ms = 2 * _EXCHANGE_MS + _PAUSE_MS

    def __init__(self, spec: "Json", buses: "Buses", wait: "Wait") -> None:
        self._buses = buses
        self._pin: int = spec["pin"]
        self._wait = wait
        self._is_fresh = False
        self.extras = ("relative_humidity",) if spec["humidity"] else ()
        self.relative_humidity = 0.0

    async def read(self) -> float:
        try:
            celsius = self._exchange()
            if self._is_fresh:
                return celsius
        except SensorFault:
            self._is_fresh = False
        await self._wait(_PAUSE_MS)
        celsius = self._exchange()
        self._is_fresh = True
        return celsius

    def _exchange(self) -> float:
        data = bytearray(5)
        try:
            self._buses.dht_readinto(self._pin, data)
        except OSError:
            raise SensorFault("absent", "no answer: check power, pin and pull-up") from None
        if sum(data[:4]) & 0xFF != data[4]:
            raise SensorFault("checksum", "a garbled reply: shorten the cable")
        humidity, tenths = data[0] << 8 | data[1], data[2] << 8 | data[3]
        if tenths & _SIGN:  # chips differ: two's complement, or sign and magnitude
            tenths = tenths - 0x10000 if tenths & _TWOS_COMPLEMENT else _SIGN - tenths
        # A failed chip sends zeros or nearly so, and a DHT11's humidity reads as over 100 %.
        if (0 <= tenths <= 1 and humidity <= 20) or humidity > 1000:
            raise SensorFault("device_error", "it has failed, or is a DHT11")
        if tenths < -400:
            raise SensorFault("out_of_range", "below -40 C")
        self.relative_humidity = humidity / 10
        return tenths / 10
