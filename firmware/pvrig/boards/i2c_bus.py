"""I2C with bus recovery.

A chip that is interrupted in the middle of a read can hold SDA low for ever, and a DS3231 does so
even through a power cut. Clocking it to the end of its byte makes it release the line.
"""

import time

from machine import I2C, Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.schemas import I2cConfig

_HZ = 100_000  # the default of 400 kHz is too fast for a cable to an air sensor
_HALF_CLOCK_US = 10
_MAX_CLOCKS = 9  # a byte and its acknowledge


class I2cBus:
    """A machine.I2C that checks for a stuck SDA line before every transfer."""

    def __init__(self, settings: "I2cConfig") -> None:
        self._settings = settings
        self._start()

    def writeto(self, address: int, data: bytes) -> None:
        self._free_bus().writeto(address, data)

    def readfrom_into(self, address: int, data: bytearray) -> None:
        self._free_bus().readfrom_into(address, data)

    def readfrom_mem_into(self, address: int, register: int, data: bytearray) -> None:
        self._free_bus().readfrom_mem_into(address, register, data)

    def scan(self) -> list[int]:
        return self._free_bus().scan()

    def _start(self) -> None:
        self._sda, scl = Pin(self._settings["sda"]), Pin(self._settings["scl"])
        self._bus = I2C(self._settings["id"], sda=self._sda, scl=scl, freq=_HZ)

    def _free_bus(self) -> I2C:
        """Return the bus, after recovering it if a chip holds SDA low."""
        if not self._sda.value():
            self._clock_out()
            self._start()
        return self._bus

    def _clock_out(self) -> None:
        """Pulse SCL until the chip releases SDA, then send a stop condition."""
        sda, scl = (Pin(self._settings[name], Pin.OPEN_DRAIN, value=1) for name in ("sda", "scl"))
        for _ in range(_MAX_CLOCKS):
            if not sda.value():
                _pulse_low(scl)
        _pulse_low(sda)  # with SCL high, a start and then a stop


def _pulse_low(pin: Pin) -> None:
    for level in (0, 1):
        pin.value(level)
        time.sleep_us(_HALF_CLOCK_US)
