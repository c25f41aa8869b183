"""Driver for the Maxim MAX31856 thermocouple converter."""

from pvrig.sensors.registers import Registers
from pvrig.sensors.sensor import Sensor, SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses, Json, Wait

_CR0, _CR1, _TEMPERATURE, _STATUS = 0x00, 0x01, 0x0C, 0x0F  # registers
_ONE_SHOT, _OPEN_CIRCUIT_TEST, _FILTER_50_HZ = 0x40, 0x10, 0x01  # bits of CR0
# For CR1 and MASK. MASK is not at its power-on value, so reading it back also detects a reset.
_SETTINGS = (0x03, 0x00)  # type K, one sample; no fault masked
_OUT_OF_RANGE, _BAD_VOLTAGE, _OPEN = 0xC0, 0x02, 0x01  # status bits
_CONVERSION_MS = {50: 201, 60: 171}  # by mains frequency; includes the 15 ms open-circuit test


class Max31856(Sensor):
    """Maxim MAX31856, an SPI converter: measures temperature in C with a type K thermocouple.

    The chip does the linearisation and the cold-junction compensation.
    """

    def __init__(self, spec: "Json", buses: "Buses", wait: "Wait") -> None:
        self._registers = Registers(buses, spec["cs"])
        self._wait = wait
        self._idle = _OPEN_CIRCUIT_TEST | (_FILTER_50_HZ if spec["mains_hz"] == 50 else 0)
        self.read_ms = _CONVERSION_MS[spec["mains_hz"]]

    async def read(self) -> float:
        registers = self._registers
        registers.write(_CR0, self._idle, *_SETTINGS)  # the filter may change only while idle
        registers.write(_CR0, self._idle | _ONE_SHOT)
        await self._wait(self.read_ms)
        data = registers.read(_CR0, _STATUS + 1)
        registers.expect(data[_CR1 : _CR1 + 2], _SETTINGS)
        status = data[_STATUS]
        if status & _OPEN:
            raise SensorFault("open_circuit", "the thermocouple is broken or not connected")
        if status & _BAD_VOLTAGE:
            raise SensorFault("bad_voltage", "the thermocouple touches a live or grounded part")
        if status & _OUT_OF_RANGE:
            raise SensorFault("out_of_range", "the thermocouple or the chip is beyond its range")
        if data[_CR0] & _ONE_SHOT:
            raise SensorFault("timeout", "the conversion did not finish")
        # The temperature is a signed 19-bit number, in 1/128 C.
        code = int.from_bytes(data[_TEMPERATURE:_STATUS], "big") >> 5
        return (code - (1 << 19) if code >> 18 else code) / 128
