"""Driver for the Maxim DS18B20 thermometer."""

import struct
from binascii import unhexlify

from pvrig.sensors.crc import reflected_crc
from pvrig.sensors.sensor import Sensor, SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses, Json, Wait

_SKIP_ROM, _MATCH_ROM, _CONVERT, _READ = b"\xcc", b"\x55", b"\x44", b"\xbe"
_POWER_ON, _FAILED = 0x0550, 0x07FF  # the codes for 85 C and 127.94 C
_SCRATCHPAD_BYTES, _CONFIG_BYTE = 9, 4
_CONFIG_FIXED_BITS = 0x1F  # always 1
_CRC_POLYNOMIAL = 0x8C
_COUNTS_PER_K = 16


class Ds18b20(Sensor):
    """Maxim DS18B20, a 1-Wire digital thermometer: measures temperature in C.

    It needs its own supply wire. Parasite power is not supported.
    """

    read_ms = 751  # a 12-bit conversion takes up to 750 ms

    def __init__(self, spec: "Json", buses: "Buses", wait: "Wait") -> None:
        self._bus = buses.onewire(spec["pin"])
        self._wait = wait
        self._select = _MATCH_ROM + unhexlify(spec["rom"]) if spec["rom"] else _SKIP_ROM

    async def read(self) -> float:
        self._command(_CONVERT)
        await self._wait(self.read_ms)
        self._command(_READ)
        data = bytearray(_SCRATCHPAD_BYTES)
        self._bus.readinto(data)
        if data == b"\xff" * _SCRATCHPAD_BYTES:
            raise SensorFault("absent", "no sensor on this wire has that rom")
        # A shorted wire reads as all zeros, which would pass the checksum.
        if data[_CONFIG_BYTE] & _CONFIG_FIXED_BITS != _CONFIG_FIXED_BITS:
            raise SensorFault("short_circuit", "the data wire is held low: check the pull-up")
        if reflected_crc(data, _CRC_POLYNOMIAL, 0):
            raise SensorFault(
                "checksum", "a garbled reply: a long cable, or two sensors and no rom"
            )
        code: int = struct.unpack_from("<h", data)[0]
        # Clones give no way to tell a true 85.0000 C from the power-on value.
        if code in (_POWER_ON, _FAILED):
            raise SensorFault("bad_voltage", "it lost power while converting: check its supply")
        return code / _COUNTS_PER_K

    def _command(self, command: bytes) -> None:
        """Reset the bus, select the sensor and send it a command."""
        if not self._bus.reset():
            raise SensorFault("absent", "no answer: check power, the pin and the 4.7 kohm pull-up")
        self._bus.write(self._select + command)
