"""A simulated DHT22 temperature and humidity sensor."""

from pvtherm.sim.chips.chip import Chip
from pvtherm.sim.chips.probe import Probe

_ETIMEDOUT = 110
_REST_MS = 2000


class Dht22(Chip):
    """Aosong DHT22, as MicroPython's dht_readinto sees it: measures air temperature and humidity.

    An exchange returns the previous measurement, and starts the next. The chip does not answer
    within 2 s of the last exchange. With the fault "stray", it misses one exchange.
    """

    BUS = "dht"
    ADDRESS_KEY = "pin"
    FAULTS = ("absent", "garbled", "zeros", "dht11", "stray")
    has_twos_complement = False  # how this chip writes a temperature below 0 C

    def __init__(self, probe: Probe) -> None:
        super().__init__(probe)
        self._rested_ms = 0
        self._previous = bytes(4)

    def exchange(self) -> bytes:
        is_rested, self._rested_ms = self.clock.ms >= self._rested_ms, self.clock.ms + _REST_MS
        celsius = self.probe.sense(0.03)
        if self.fault in ("absent", "stray") or not is_rested or celsius is None:
            self.fault = None if self.fault == "stray" else self.fault
            raise OSError(_ETIMEDOUT)
        data = bytes(4) if self.fault == "zeros" else self._previous
        self._previous = self._measure(celsius)
        if self.fault == "dht11":
            data = self._previous
        checksum = (sum(data) + (self.fault == "garbled")) % 256
        return data + bytes((checksum,))

    def _measure(self, celsius: float) -> bytes:
        humidity = self.probe.weather.value("relative_humidity", self.clock.ms)
        humidity = 50 if humidity is None else min(max(humidity, 0), 99.9)
        if self.fault == "dht11":  # whole numbers, each followed by a byte of tenths
            return bytes((round(humidity), 0, max(round(celsius), 0), 0))
        tenths = round(10 * celsius)
        if tenths < 0:
            tenths = tenths & 0xFFFF if self.has_twos_complement else 0x8000 | -tenths
        return round(10 * humidity).to_bytes(2, "big") + tenths.to_bytes(2, "big")
