"""SPI, I2C, RS-485, 1-Wire and the DHT22's bus, on the pins that the rig file names."""

from machine import SPI, Pin

from pvrig.boards.i2c_bus import I2cBus
from pvrig.boards.spi_device import SpiDevice

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pvrig.interfaces import Counter, OneWire, Rs485
    from pvrig.schemas import Config

_SPI_HZ = 500_000


class Buses:
    """The buses that the rig file configures: implements `interfaces.Buses`."""

    def __init__(self, config: "Config", counter: "Callable[[int, float], Counter]") -> None:
        self.counter = counter
        spi, i2c, rs485 = config["spi"], config["i2c"], config["rs485"]
        self._spi_mode = -1
        if spi:
            pins = {name: Pin(spi[name]) for name in ("sck", "mosi", "miso")}
            self._spi = SPI(
                spi["id"], _SPI_HZ, sck=pins["sck"], mosi=pins["mosi"], miso=pins["miso"]
            )
        if i2c:
            self._i2c = I2cBus(i2c)
        if rs485:
            from pvrig.boards import rs485 as line

            self._rs485 = line.Rs485(rs485)

    def spi(self, cs: int, mode: int) -> SpiDevice:
        return SpiDevice(self._spi_in_mode, cs, mode)

    def _spi_in_mode(self, mode: int) -> SPI:
        """Return the SPI bus, switched to a mode from 0 to 3."""
        if mode != self._spi_mode:
            self._spi_mode = mode
            self._spi.init(polarity=mode >> 1, phase=mode & 1)
        return self._spi

    def i2c(self) -> I2cBus:
        return self._i2c

    def rs485(self) -> "Rs485":
        return self._rs485

    def onewire(self, pin: int) -> "OneWire":
        import onewire

        return onewire.OneWire(Pin(pin))

    def dht_readinto(self, pin: int, data: bytearray) -> None:
        from machine import dht_readinto

        dht_readinto(Pin(pin), data)
