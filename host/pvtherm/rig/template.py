"""The rig files that `init` writes: a kit of sensors, on a board's usual pins."""

from pathlib import Path
from string import Template
from typing import NamedTuple

from pvtherm.rig.pinouts import BOARDS

KITS = ("reference", "budget")
# Values that the user must replace.
SSID, BROKER_HOST, SENSITIVITY, CELL_AMPERES = "my-network", "192.168.1.10", 10.0, 0.222
_WIND_HEIGHT = "# wind_height = 2.0 # of the anemometer, in m\n"


class _Pins(NamedTuple):
    """GPIO numbers. `first` and `second` are the module sensors', and `pin` is another sensor's."""

    sck: int
    mosi: int
    miso: int
    first: int
    second: int
    sda: int
    scl: int
    pin: int


_PICO_PINS = _Pins(sck=18, mosi=19, miso=16, first=17, second=20, sda=4, scl=5, pin=15)
_PINS = {
    "pico_w": _PICO_PINS,
    "pico_2_w": _PICO_PINS,
    "esp32": _Pins(sck=18, mosi=23, miso=19, first=25, second=26, sda=21, scl=22, pin=27),
    "esp32_s3": _Pins(sck=12, mosi=11, miso=13, first=10, second=14, sda=8, scl=9, pin=4),
}


def template(board: str, device: str = "rig-1", kit: str = "reference") -> str:
    """Return the text of a kit's rig file for a board."""
    folder = Path(__file__).with_name("templates")
    text = "".join((folder / f"{name}.toml").read_text("utf-8") for name in ("common", kit))
    return Template(text).substitute(
        _PINS[board]._asdict(),
        board=board,
        device=device,
        quota=BOARDS[board].quota_kib,
        ssid=SSID,
        broker_host=BROKER_HOST,
        sensitivity=SENSITIVITY,
        cell_amperes=CELL_AMPERES,
        wind_height=_WIND_HEIGHT * (kit == "reference"),
    )
