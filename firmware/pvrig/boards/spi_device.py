"""One chip on the SPI bus."""

from machine import SPI, Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class SpiDevice:
    """A chip with its own chip-select pin and SPI mode. `in_mode` returns the bus in a mode."""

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
