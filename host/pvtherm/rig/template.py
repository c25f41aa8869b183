"""The rig file that `init` writes: the reference rig, on a board's usual pins."""

from pathlib import Path
from string import Template
from typing import NamedTuple

from pvtherm.rig.pinouts import BOARDS


class _Pins(NamedTuple):
    """The reference rig's GPIO numbers. `rtd` and `thermocouple` are chip selects."""

    sck: int
    mosi: int
    miso: int
    rtd: int
    thermocouple: int
    sda: int
    scl: int
    wind: int


_PICO_PINS = _Pins(sck=18, mosi=19, miso=16, rtd=17, thermocouple=20, sda=4, scl=5, wind=15)
_PINS = {
    "pico_w": _PICO_PINS,
    "pico_2_w": _PICO_PINS,
    "esp32": _Pins(sck=18, mosi=23, miso=19, rtd=25, thermocouple=26, sda=21, scl=22, wind=27),
    "esp32_s3": _Pins(sck=12, mosi=11, miso=13, rtd=10, thermocouple=14, sda=8, scl=9, wind=4),
}


def template(board: str, device: str = "rig-1") -> str:
    """Return the text of the reference rig's file for a board."""
    text = Template(Path(__file__).with_name("template.toml").read_text(encoding="utf-8"))
    pins = _PINS[board]._asdict()
    return text.substitute(pins, board=board, device=device, quota=BOARDS[board].quota_kib)
