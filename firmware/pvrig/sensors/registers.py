"""SPI register access for the MAX31865 and MAX31856."""

from pvrig.sensors.sensor import SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses

_WRITE = 0x80
_SPI_MODE = 1


class Registers:
    """A chip's registers. A transfer is an address byte, then consecutive registers' bytes."""

    def __init__(self, buses: "Buses", cs: int) -> None:
        self._device = buses.spi(cs, _SPI_MODE)

    def read(self, address: int, count: int) -> bytearray:
        data = bytearray(count + 1)
        data[0] = address
        self._device.transfer(data)
        return data[1:]

    def write(self, address: int, *values: int) -> None:
        self._device.transfer(bytearray((address | _WRITE,) + values))

    def expect(self, found: bytearray, written: tuple[int, ...]) -> None:
        """Raise SensorFault unless the settings read back as they were written.

        SPI has no acknowledgement, so this is the only sign that a chip is present.
        """
        if tuple(found) != written:
            raise SensorFault("absent", "no answer: check power, SCK, SDI, SDO and the CS pin")
