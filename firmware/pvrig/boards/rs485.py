"""RS-485 on a UART."""

from machine import UART, Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.schemas import Rs485Config

_PARITY = {"none": None, "even": 0, "odd": 1}


class Rs485:
    """A half-duplex line. It switches the transceiver's driver-enable pin (DE), if there is one."""

    def __init__(self, settings: "Rs485Config") -> None:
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
        """Send, blocking until done. If another task ran, DE could still be on during the reply."""
        if self._enable:
            self._enable.value(1)
        self._uart.write(data)
        self._uart.flush()
        if self._enable:
            self._enable.value(0)

    def read(self) -> bytes | None:
        return self._uart.read() if self._uart.any() else None
