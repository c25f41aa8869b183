"""The wiring diagram: each wire is traced through the drawing itself, and checked with the rig."""

import re
from xml.etree import ElementTree

import pytest

from pvtherm import rig
from pvtherm.rig import consistency
from pvtherm.rig.pinouts import BOARDS
from pvtherm.rig.template import template
from pvtherm.wiring.headers import HEADERS
from support import ROOT
from support.drivers import CASES

EXAMPLES = sorted((ROOT / "hardware").glob("*.toml"))
SVG = "{http://www.w3.org/2000/svg}"


def ends(path):
    """Return the first and the last point of a path of horizontal and vertical lines."""
    x, y, rest = re.fullmatch(r"M(\d+) (\d+)(.*)", path).groups()
    first = point = int(x), int(y)
    for command, text in re.findall(r"([HVh])(\d+)", rest):
        n, (x, y) = int(text), point
        point = {"H": (n, y), "V": (x, n), "h": (x + n, y)}[command]
    return first, point


def traced(svg):
    """Return each part's terminal, with the number and the name of the pin that it leads to."""
    root = ElementTree.fromstring(svg)
    texts = {(int(t.get("x")), int(t.get("y")) - 4): t.text for t in root.iter(f"{SVG}text")}
    dots = {(int(c.get("cx")), int(c.get("cy"))) for c in root.iter(f"{SVG}circle")}
    wires = [ends(path.get("d")) for path in root.iter(f"{SVG}path")]
    lanes = {a[0]: (a[1], b[1]) for a, b in wires if a[0] == b[0]}

    def joins(point):
        return point[0] in lanes and (point[1] in lanes[point[0]] or point in dots)

    pins = {}
    for (x, y), end in (wire for wire in wires if joins(wire[1]) and not joins(wire[0])):
        inward = 1 if (x + 10, y) in texts else -1
        assert end[0] not in pins
        pins[end[0]] = texts[x + 10 * inward, y], texts[x + 52 * inward, y]
    leads = [(a, b) for a, b in wires if joins(a) and a[1] == b[1]]
    return [(texts[b[0] + 8, b[1]], *pins[a[0]]) for a, b in leads]


@pytest.fixture
def draw(cli, tmp_path):
    def run(text):
        (tmp_path / "rig.toml").write_text(text, "utf-8")
        result = cli("wiring", tmp_path / "rig.toml")
        assert result.code == 0, result.err
        return (tmp_path / "rig.svg").read_text("utf-8"), result.out

    return run


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_s_diagram_is_current_and_reaches_exactly_the_rig_s_pins(path, draw):
    svg, _ = draw(path.read_text())
    assert svg == path.with_suffix(".svg").read_text("utf-8"), f"run pvtherm wiring {path.name}"
    gpios = {int(name[2:]) for _, _, name in traced(svg) if name[:2] in ("GP", "IO")}
    assert gpios == {pin for _, pin in consistency.pins(rig.load(path))}


@pytest.mark.parametrize(
    ("board", "power", "ground", "signals"),
    [
        ("pico_w", "36", "38", ["6", "7", "20", "24", "25", "21", "22", "26"]),
        (
            "esp32",
            "J2-1",
            "J3-1",
            ["J3-6", "J3-3", "J2-11", "J3-9", "J3-2", "J3-8", "J2-9", "J2-10"],
        ),
        ("esp32_s3", "J1-1", "J3-1", [f"J1-{n}" for n in (12, 15, 4, 18, 17, 19, 16, 20)]),
    ],
)
def test_each_terminal_of_the_reference_rig_leads_to_the_maker_s_pin(
    draw, board, power, ground, signals
):
    terminals = ["SDA", "SCL", "one wire", "SCK", "SDI", "SDO", "CS", "CS"]
    rails = {("VDD", power), ("VIN", power), ("GND", ground), ("other wire", ground)}
    found = {(terminal, number) for terminal, number, _ in traced(draw(template(board))[0])}
    assert found == {*zip(terminals, signals, strict=True), *rails}


def test_every_usable_pin_is_on_its_header_but_two_of_an_esp32():
    missing = [(b, n) for b in BOARDS for n in BOARDS[b].usable if not HEADERS[b].pin(n)]
    assert missing == [("esp32", 37), ("esp32", 38)]


RESISTORS = {
    "max31865": ["RTD+ to the chip's BIAS pin, through 10 MΩ"],
    "ds18b20": ["DQ, yellow to 3V3, through 4.7 kΩ"],
    "dht22": ["2, DATA to 3V3, through 4.7 kΩ"],
    "ntc": ["A0 to 3V3, through 10 kΩ", "A3 to 3V3\n", "ADDR to 3V3"],
    "reference_cell": ["A0 to 3V3, through 10 MΩ"],
    "current": ["A0 to GND, through 100 Ω"],
    "vane": ["A0 to 3V3, through 10 kΩ"],
    "modbus": ["A to B, through 120 Ω", "B to GND, through 470 Ω"],
    "ina228": ["IN+ to IN-: the shunt, through 1 mΩ", "A0 pad to 3V3"],
}


@pytest.mark.parametrize("sensor", [sensor for sensor, _ in CASES], ids=lambda s: s["driver"])
def test_every_driver_is_drawn_with_the_resistors_that_its_chip_assumes(draw, sensor):
    text = template("pico_w").partition("[[sensor]]")[0] + "[module]\nv_oc = 20\ni_sc = 2\n"
    text += '[rs485]\ntx = 0\nrx = 1\nbaud = 9600\nparity = "none"\n[[sensor]]\n'
    svg, listed = draw(text + "".join(f"{key} = {value!r}\n" for key, value in sensor.items()))
    assert sensor["quantity"] in svg and "GND" in {name for _, _, name in traced(svg)}
    for line in RESISTORS.get(sensor.get("signal", sensor["driver"]), []):
        assert line in listed and line.partition("through ")[2] in svg


def test_a_rig_s_name_stays_text(draw):
    svg, _ = draw(template("pico_w", "<script>&Δ"))
    assert "Wiring of <script>&Δ" in ElementTree.fromstring(svg).itertext()


def test_another_format_is_refused(cli, tmp_path):
    result = cli("wiring", EXAMPLES[0], "-o", tmp_path / "a.png")
    assert result.code == 1 and ".svg" in result.err and not list(tmp_path.iterdir())
