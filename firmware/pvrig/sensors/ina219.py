"""Driver for the TI INA219 power monitor."""

import struct

from pvrig.sensors.sensor import Sensor, SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses, Json, Wait

_CONFIG, _SHUNT, _BUS = 0, 1, 2  # registers
_START = 0x3FFB  # the 32 V and 320 mV ranges; one shot of 128 shunt and 128 bus conversions
_READY, _OVERFLOW = 2, 1  # in _BUS
_SHUNT_VOLTS, _BUS_VOLTS = 10e-6, 4e-3  # per count
_NEARLY_FULL = 31680  # 99 % of full scale: a mean this high includes clipped conversions
_MAX_VOLTS = 26


class Ina219(Sensor):
    """TI INA219, an I2C power monitor: measures a module's current in A, and its voltage.

    With `i_sc`, it measures irradiance in W/m2 from a small shorted cell: 1000 x current / i_sc.
    """

    read_ms = 152  # two means of 68.1 ms, on a clock that may be 10 % slow

    def __init__(self, spec: "Json", buses: "Buses", wait: "Wait") -> None:
        self._i2c = buses.i2c()
        self._address: int = spec["address"]
        self._wait = wait
        self._per_count: float = _SHUNT_VOLTS / spec["shunt_ohm"]
        if "i_sc" in spec:
            self._per_count *= 1000 / spec["i_sc"]
        else:
            self.extras = ("voltage",)
        self._voltage_gain: float = spec.get("voltage_gain", 1)
        self._voltage_offset: float = spec.get("voltage_offset", 0)
        self.voltage = 0.0

    async def read(self) -> float:
        self._i2c.writeto(self._address, struct.pack(">BH", _CONFIG, _START))
        await self._wait(self.read_ms)
        if self._register(_CONFIG, ">H") != _START:  # it has no identity register
            raise SensorFault("absent", "it lost power, or is another chip")
        bus, shunt = self._register(_BUS, ">H"), self._register(_SHUNT, ">h")
        if not bus & _READY:
            raise SensorFault("timeout", "it did not measure")
        if abs(shunt) >= _NEARLY_FULL or bus & _OVERFLOW:
            raise SensorFault("saturated", "too much current, or an open shunt")
        volts = (bus >> 3) * _BUS_VOLTS
        if volts > _MAX_VOLTS:
            raise SensorFault("saturated", "over 26 V: disconnect it")
        self.voltage = volts * self._voltage_gain + self._voltage_offset
        return shunt * self._per_count

    def _register(self, register: int, layout: str) -> int:
        """Read a 16-bit register. `layout` is its struct format."""
        data = bytearray(2)
        self._i2c.readfrom_mem_into(self._address, register, data)
        return int(struct.unpack(layout, data)[0])
