"""SPI, I2C, RS-485 and 1-Wire on the pins that the rig file names."""

from machine import I2C, SPI, UART, Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pvrig.interfaces import Counter, Json, OneWire

_SPI_HZ = 500_000
_I2C_HZ = 100_000  # the default of 400 kHz is too fast for a cable to an air sensor
_PARITY = {"none": None, "even": 0, "odd": 1}


class SpiDevice:
    def __init__(self, in_mode: "Callable[[int], SPI]", cs: int, mode: int) -> None:
        self._in_mode = in_mode
        self._cs = Pin(cs, Pin.OUT, value=1)
        self._mode = mode

    def transfer(self, data: bytearray) -> None:
        # Chips of different modes share the bus, and the mode must be right before CS falls.
        bus = self._in_mode(self._mode)
        self._cs.value(0)
        try:
            bus.write_readinto(bytes(data), data)
        finally:
            self._cs.value(1)


class Rs485:
    def __init__(self, settings: "Json") -> None:
        self._uart = UART(
            settings["id"],
            settings["baud"],
            parity=_PARITY[settings["parity"]],
            stop=settings["stop_bits"],
            tx=Pin(settings["tx"]),
            rx=Pin(settings["rx"]),
        )
        self._enable = None if settings["de"] is None else Pin(settings["de"], Pin.OUT, value=0)

    def write(self, data: bytes) -> None:
        """Blocks while it sends: were another task to run, the reply could meet our driver."""
        if self._enable:
            self._enable.value(1)
        self._uart.write(data)
        self._uart.flush()
        if self._enable:
            self._enable.value(0)

    def read(self) -> bytes | None:
        return self._uart.read() if self._uart.any() else None


class Buses:
    def __init__(self, config: "Json", counter: "Callable[[int, float], Counter]") -> None:
        self.counter = counter
        spi, i2c, rs485 = config["spi"], config["i2c"], config["rs485"]
        self._spi_mode = -1
        if spi:
            pins = {name: Pin(spi[name]) for name in ("sck", "mosi", "miso")}
            self._spi = SPI(
                spi["id"], _SPI_HZ, sck=pins["sck"], mosi=pins["mosi"], miso=pins["miso"]
            )
        if i2c:
            self._i2c = I2C(i2c["id"], sda=Pin(i2c["sda"]), scl=Pin(i2c["scl"]), freq=_I2C_HZ)
        if rs485:
            self._rs485 = Rs485(rs485)

    def spi(self, cs: int, mode: int) -> SpiDevice:
        return SpiDevice(self._spi_in_mode, cs, mode)

    def _spi_in_mode(self, mode: int) -> SPI:
        if mode != self._spi_mode:
            self._spi_mode = mode
            self._spi.init(polarity=mode >> 1, phase=mode & 1)
        return self._spi

    def i2c(self) -> I2C:
        return self._i2c

    def rs485(self) -> Rs485:
        return self._rs485

    def onewire(self, pin: int) -> "OneWire":
        import onewire

        return onewire.OneWire(Pin(pin))
