"""Driver for the TI INA226 power monitor."""

import struct

from pvrig.sensors.sensor import Sensor, SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses, Json, Wait

_NEARLY_FULL = 0.99  # of full scale: a mean this high includes clipped conversions


class Ina226(Sensor):
    """TI INA226, an I2C power monitor: measures a module's current in A, and its voltage.

    The current is the shunt voltage / shunt_ohm. The chip's own current and power registers are not
    used, because they can overflow and the power has no sign.
    """

    read_ms = 40  # 16 shunt and 16 bus conversions of 1.1 ms, on a clock that may be 10 % slow
    extras = ("voltage",)
    IDENTITY = (0xFF, 0x226)  # (register, its top 12 bits)
    START: tuple[tuple[int, int], ...] = ((0x00, 0x4523),)  # (register, word): starts one shot
    READY = (0x06, 0x0008)  # (register, bit mask)
    SHUNT, BUS = (0x01, 2.5e-6), (0x02, 1.25e-3)  # (register, volts per count)
    RESULT_BITS = 16
    MAX_VOLTS = 36

    def __init__(self, spec: "Json", buses: "Buses", wait: "Wait") -> None:
        self._i2c = buses.i2c()
        self._address: int = spec["address"]
        self._shunt_ohm: float = spec["shunt_ohm"]
        self._voltage_gain: float = spec.get("voltage_gain", 1)
        self._voltage_offset: float = spec.get("voltage_offset", 0)
        self._wait = wait
        self.voltage = 0.0

    async def read(self) -> float:
        register, identity = self.IDENTITY
        if self._register(register) >> 4 != identity:
            raise SensorFault("absent", "another kind of chip answers: check driver and address")
        for register, word in self.START:
            self._i2c.writeto(self._address, struct.pack(">BH", register, word))
        await self._wait(self.read_ms)
        register, ready = self.READY
        if not self._register(register) & ready:
            raise SensorFault("timeout", "the conversion did not finish")
        (shunt_register, shunt_lsb), (bus_register, bus_lsb) = self.SHUNT, self.BUS
        shunt = self._result(shunt_register)
        volts = self._result(bus_register) * bus_lsb
        self.voltage = volts * self._voltage_gain + self._voltage_offset
        if abs(shunt) >= _NEARLY_FULL * (1 << self.RESULT_BITS - 1):
            raise SensorFault("saturated", "too much current for the shunt, or its wire is cut")
        if volts > self.MAX_VOLTS:
            raise SensorFault("saturated", "more volts than the chip may take: disconnect it")
        return shunt * shunt_lsb / self._shunt_ohm

    def _result(self, register: int) -> int:
        """Read a result register: a signed number, left-aligned in whole bytes."""
        bits = self.RESULT_BITS
        counts = self._register(register, size=(bits + 7) // 8) >> -bits % 8
        return counts - (1 << bits) if counts >> bits - 1 else counts

    def _register(self, register: int, size: int = 2) -> int:
        data = bytearray(size)
        self._i2c.writeto(self._address, bytes((register,)))
        self._i2c.readfrom_into(self._address, data)
        return int.from_bytes(data, "big")
