"""The boards, and what their pins can do."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

Pins = tuple[int, ...]


@dataclass(frozen=True)
class Board:
    """A kind of board: its MicroPython port, default journal quota and pins.

    `buses` gives the allowed pins by bus, controller and signal. A controller that lists no signals
    can use any pins. `reserved` gives the reason that other pins are not `usable`.
    """

    port: str
    quota_kib: int
    usable: Pins
    buses: Mapping[str, Mapping[int, Mapping[str, Pins]]]
    input_only: Pins = ()
    taken_by_psram: Pins = ()
    reserved: Mapping[Pins, str] = field(default_factory=dict)

    def bus_id(self, bus: str, pins: Mapping[str, Any]) -> int | None:
        """Return the number of the bus controller that can use these pins, or None."""
        for number, signals in self.buses[bus].items():
            if all(pins[signal] in allowed for signal, allowed in signals.items()):
                return number
        return None


def _pico(quota_kib: int) -> Board:
    buses: dict[str, dict[int, dict[str, Pins]]] = {
        "spi": {
            0: {"sck": (2, 6, 18, 22), "mosi": (3, 7, 19), "miso": (0, 4, 16, 20)},
            1: {"sck": (10, 14, 26), "mosi": (11, 15, 27), "miso": (8, 12, 28)},
        },
        "i2c": {
            0: {"sda": (0, 4, 8, 12, 16, 20, 28), "scl": (1, 5, 9, 13, 17, 21)},
            1: {"sda": (2, 6, 10, 14, 18, 22, 26), "scl": (3, 7, 11, 15, 19, 27)},
        },
        "rs485": {
            0: {"tx": (0, 12, 16, 28), "rx": (1, 13, 17)},
            1: {"tx": (4, 8, 20), "rx": (5, 9, 21)},
        },
    }
    usable = (*range(23), 26, 27, 28)
    return Board("rp2", quota_kib, usable, buses, reserved={(23, 24, 25, 29): "serves the radio"})


_ANY_PIN: dict[str, dict[int, dict[str, Pins]]] = {"spi": {1: {}}, "i2c": {0: {}}, "rs485": {1: {}}}
_STRAPPING = "sets the boot mode"

BOARDS = {
    "pico_w": _pico(quota_kib=560),
    "pico_2_w": _pico(quota_kib=2048),
    "esp32": Board(
        port="esp32",
        quota_kib=1536,
        usable=(2, 4, 5, *range(13, 20), 21, 22, 23, 25, 26, 27, *range(32, 40)),
        buses=_ANY_PIN,
        input_only=tuple(range(34, 40)),
        taken_by_psram=(16, 17),
        reserved={
            tuple(range(6, 12)): "serves the flash",
            (1, 3): "is the REPL",
            (0, 12): _STRAPPING,
        },
    ),
    "esp32_s3": Board(
        port="esp32",
        quota_kib=1536,
        usable=(1, 2, *range(4, 19), 21, *range(38, 43), 47, 48),
        buses=_ANY_PIN,
        reserved={
            tuple(range(26, 38)): "serves the flash or PSRAM",
            (19, 20, 43, 44): "is USB or the console",
            (0, 3, 45, 46): _STRAPPING,
        },
    ),
}
