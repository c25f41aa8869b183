"""TI INA226: a module's current, through a shunt, and its voltage."""

import struct

from pvrig.sensors.sensor import Sensor, SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses, Json, Wait

_NEARLY_FULL = 0.99  # of the scale: a mean this high has had some of its conversions clipped


class Ina226(Sensor):
    """The chip's own current and power are not used: they can overflow, and power has no sign."""

    read_ms = 40  # 16 conversions of each, at 1.1 ms, on a clock that may be 10 % slow
    extras = ("voltage",)
    # Each is a register, and then what goes with it.
    IDENTITY = (0xFF, 0x226)  # its top 12 bits
    START: tuple[tuple[int, int], ...] = ((0x00, 0x4523),)  # those conversions, once
    READY = (0x06, 0x0008)
    SHUNT, BUS = (0x01, 2.5e-6), (0x02, 1.25e-3)  # volts a count
    RESULT_BITS = 16
    MAX_VOLTS = 36

    def __init__(self, spec: "Json", buses: "Buses", wait: "Wait") -> None:
        self._i2c = buses.i2c()
        self._address: int = spec["address"]
        self._shunt_ohm: float = spec["shunt_ohm"]
        self._wait = wait
        self.voltage = 0.0

    async def read(self) -> float:
        if self._register(self.IDENTITY[0]) >> 4 != self.IDENTITY[1]:
            raise SensorFault("absent", "another kind of chip answers: check driver and address")
        for register, word in self.START:
            self._i2c.writeto(self._address, struct.pack(">BH", register, word))
        await self._wait(self.read_ms)
        if not self._register(self.READY[0]) & self.READY[1]:
            raise SensorFault("timeout", "the conversion did not finish")
        shunt = self._result(self.SHUNT[0])
        self.voltage = self._result(self.BUS[0]) * self.BUS[1]
        if abs(shunt) >= _NEARLY_FULL * (1 << self.RESULT_BITS - 1):
            raise SensorFault("saturated", "too much current for the shunt, or its wire is cut")
        if self.voltage > self.MAX_VOLTS:
            raise SensorFault("saturated", "more volts than the chip may take: disconnect it")
        return shunt * self.SHUNT[1] / self._shunt_ohm

    def _result(self, register: int) -> int:
        """Signed, in the top bits of as many bytes as it needs."""
        bits = self.RESULT_BITS
        counts = self._register(register, size=(bits + 7) // 8) >> -bits % 8
        return counts - (1 << bits) if counts >> bits - 1 else counts

    def _register(self, register: int, size: int = 2) -> int:
        data = bytearray(size)
        self._i2c.writeto(self._address, bytes((register,)))
        self._i2c.readfrom_into(self._address, data)
        return int.from_bytes(data, "big")
