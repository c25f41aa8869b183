"""Writes wiring.md and its diagrams from the example rig files: python hardware/draw.py"""

from pathlib import Path
from typing import NamedTuple

from pvtherm import rig

HERE = Path(__file__).parent
BOARDS = {"pico_w": "Pico W", "esp32": "ESP32"}
# By driver: how the sensor connects to its breakout board.
_SENSOR_WIRING = {
    "ads1115": "A0, A1: pyranometer +, -; 10 Mohm from A0 to 3V3; 100 kohm from A1 to GND; "
    "ADDR to GND",
    "sht4x": "in a radiation shield",
    "pulse": "the switch goes between this pin and GND; 4.7 kohm up to 3V3",
    "max31865": "F+, RTD+ and RTD-, F-: the PT1000's two pairs; 10 Mohm from RTD+ to BIAS",
    "max31856": "T+, T-: the type K thermocouple",
}
_COLOURS = {"3V3": "#d00000", "GND": "#222222"}


class Wire(NamedTuple):
    """A wire from a part's `pin` to one of the board's pins, which is its `net`."""

    pin: str
    net: str


class Part(NamedTuple):
    """A breakout board or a sensor. `note` says how its sensor is connected or mounted."""

    name: str
    note: str
    wires: list[Wire]


def parts(example: rig.Rig) -> list[Part]:
    """Return the part that each of a rig's sensors needs, with its wiring."""
    assert example.spi and example.i2c
    spi, i2c, found = example.spi, example.i2c, []
    for sensor in example.sensor:
        spec = sensor.spec()
        if sensor.BUS == "spi":
            signals = {"SCK": spi.sck, "SDI": spi.mosi, "SDO": spi.miso, "CS": spec["cs"]}
        else:
            signals = {"SDA": i2c.sda, "SCL": i2c.scl} if sensor.BUS else {"signal": spec["pin"]}
        wires = [Wire("VIN", "3V3")] if sensor.BUS else []
        wires.append(Wire("GND", "GND"))
        wires += [Wire(name, f"GPIO {pin}") for name, pin in signals.items()]
        name = sensor.driver.upper() if sensor.BUS else "Anemometer"
        found.append(Part(name, _SENSOR_WIRING[sensor.driver], wires))
    return found


def diagram(title: str, found: list[Part]) -> str:
    """Return a wiring diagram as SVG.

    A vertical line runs down from each of the board's pins, and a dot joins a part's wire to it.
    """
    nets = list(dict.fromkeys(wire.net for part in found for wire in part.wires))
    left, y, shapes, ends = 60 + 34 * len(nets), 130, [], {}
    for name, note, wires in found:
        height = 18 * len(wires) + 14
        shapes.append(f'<rect x="{left}" y="{y}" width="680" height="{height}" fill="#eef2f6"/>')
        shapes.append(f'<text x="{left + 70}" y="{y + 20}" font-weight="bold">{name}</text>')
        shapes.append(f'<text x="{left + 70}" y="{y + 38}">{note}</text>')
        for row, (pin, net) in enumerate(wires):
            x, at, colour = 40 + 34 * nets.index(net), y + 16 + 18 * row, _COLOURS.get(net, "#06b")
            ends[net] = f'<path d="M{x} 110V{at}" stroke="{colour}" stroke-width="2"/>'
            shapes.append(f'<path d="M{x} {at}H{left}" stroke="{colour}"/>')
            shapes.append(f'<circle cx="{x}" cy="{at}" r="4" fill="{colour}"/>')
            shapes.append(f'<text x="{left + 6}" y="{at + 4}">{pin}</text>')
        y += height + 12
    labels = [
        f'<text transform="translate({44 + 34 * i} 104)rotate(-90)">{n}</text>'
        for i, n in enumerate(nets)
    ]
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {left + 700} {y}"',
        ' font-family="sans-serif" font-size="12"><rect width="100%" height="100%" fill="white"/>',
        f'<rect x="20" y="10" width="{left - 40}" height="100" fill="#dcefe1"/>',
        f'<text x="30" y="30" font-weight="bold">{title}</text>',
    ]
    return "\n".join([*lines, *labels, *ends.values(), *shapes, "</svg>\n"])


def files() -> dict[str, str]:
    """Return the content of wiring.md and of each diagram, by file name."""
    result = {}
    page = [
        "# Wiring\n\n`draw.py` writes this page from the example rig files. Everything is 3.3 V."
    ]
    for board, title in BOARDS.items():
        found = parts(rig.load(HERE / f"{board}.toml"))
        result[f"{board}.svg"] = diagram(title, found)
        page.append(
            f"\n## {title}\n\nFrom [{board}.toml]({board}.toml).\n\n![Wiring]({board}.svg)\n"
        )
        page.append("| Part | To the board | To the sensor |\n|---|---|---|")
        for name, note, wires in found:
            page.append(f"| {name} | {', '.join(f'{w.pin} to {w.net}' for w in wires)} | {note} |")
    return result | {"wiring.md": "\n".join(page) + "\n"}


if __name__ == "__main__":
    for file, text in files().items():
        (HERE / file).write_text(text, encoding="utf-8")
