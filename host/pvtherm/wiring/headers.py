"""The boards' pin headers, from Raspberry Pi's pinout and Espressif's DevKitC user guides."""

from collections.abc import Iterable
from typing import NamedTuple


class Pin(NamedTuple):
    """A physical pin: its `number` on the header, and its `name`, such as GP4 or GND."""

    number: str
    name: str


class Header(NamedTuple):
    """A board seen from above, with each row of pins from top to bottom.

    `power` and `ground` are the numbers of the pins to use for 3V3 and GND.
    """

    title: str
    gpio_prefix: str
    left: list[Pin]
    right: list[Pin]
    power: str
    ground: str
    has_usb_on_top: bool

    def pin(self, net: int | str) -> Pin | None:
        """Return the pin for a GPIO number, "3V3" or "GND", or None if the header lacks it."""
        number = {"3V3": self.power, "GND": self.ground}.get(str(net))
        pins, name = [*self.left, *self.right], f"{self.gpio_prefix}{net}"
        return next((pin for pin in pins if pin.number == number or pin.name == name), None)


def _row(prefix: str, numbers: Iterable[object], names: str) -> list[Pin]:
    """Return a row of pins. Among the names, a bare number is a GPIO."""
    full = [prefix * name.isdigit() + name for name in names.split()]
    return [Pin(str(number), name) for number, name in zip(numbers, full, strict=True)]


def _pico(title: str) -> Header:
    left = "0 1 GND 2 3 4 5 GND 6 7 8 9 GND 10 11 12 13 GND 14 15"
    right = "VBUS VSYS GND 3V3_EN 3V3 VREF 28 GND 27 26 RUN 22 GND 21 20 19 18 GND 17 16"
    rows = _row("GP", range(1, 21), left), _row("GP", range(40, 20, -1), right)
    return Header(title, "GP", *rows, power="36", ground="38", has_usb_on_top=True)


def _devkit(title: str, connector: str, left: str, right: str) -> Header:
    rows = [
        _row("IO", (f"{name}-{n + 1}" for n in range(len(pins.split()))), pins)
        for name, pins in ((connector, left), ("J3", right))
    ]
    return Header(title, "IO", rows[0], rows[1], f"{connector}-1", "J3-1", has_usb_on_top=False)


HEADERS = {
    "pico_w": _pico("Pico W"),
    "pico_2_w": _pico("Pico 2 W"),
    "esp32": _devkit(
        "ESP32-DevKitC",
        "J2",
        "3V3 EN 36 39 34 35 32 33 25 26 27 14 12 GND 13 D2 D3 CMD 5V",
        "GND 23 22 TX RX 21 GND 19 18 5 17 16 4 0 2 15 D1 D0 CLK",
    ),
    "esp32_s3": _devkit(
        "ESP32-S3-DevKitC-1",
        "J1",
        "3V3 3V3 RST 4 5 6 7 15 16 17 18 8 3 46 9 10 11 12 13 14 5V GND",
        "GND TX RX 1 2 42 41 40 39 38 37 36 35 0 45 48 47 21 20 19 GND GND",
    ),
}
