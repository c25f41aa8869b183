"""Driver for the Maxim MAX6675 thermocouple converter."""

from pvrig.sensors.sensor import Sensor, SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses, Json, Wait

_ALWAYS_ZERO, _OPEN = 0x8002, 0x0004


class Max6675(Sensor):
    """Maxim MAX6675, an SPI converter: measures a type K thermocouple, from 0 C up."""

    read_ms = 250  # a conversion takes up to 220 ms

    def __init__(self, spec: "Json", buses: "Buses", wait: "Wait") -> None:
        self._device = buses.spi(spec["cs"], 0)
        self._wait = wait

    async def read(self) -> float:
        data = bytearray(2)
        self._device.transfer(data)  # a conversion starts as CS rises
        await self._wait(self.read_ms)
        self._device.transfer(data)
        frame = data[0] << 8 | data[1]
        if frame & _ALWAYS_ZERO:
            raise SensorFault("absent", "no answer: check power, SCK, SO and the CS pin")
        if frame & _OPEN:
            raise SensorFault("open_circuit", "the thermocouple is not connected")
        quarters = frame >> 3
        if not quarters:
            raise SensorFault("absent", "no answer, or 0 C or below")
        return quarters / 4
