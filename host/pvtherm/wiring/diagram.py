"""Draws a rig's wiring as SVG: the board, a vertical line for each pin in use, and the parts."""

from itertools import cycle
from xml.etree import ElementTree

from pvtherm.errors import UserError
from pvtherm.wiring.circuit import Link, Net, Part, ohms
from pvtherm.wiring.headers import Header, Pin

_ROW, _LANE = 20, 12  # the spacing of rows, and of parallel wires
_BOARD_WIDTH, _PIN_LABEL_WIDTH, _PART_WIDTH, _LINK_WIDTH, _SENSOR_WIDTH = 210, 84, 230, 130, 250
_RAIL_COLOURS: dict[Net, str] = {"3V3": "#d00000", "GND": "#222222"}
_COLOURS = ("#0072b2", "#b36b00", "#00805c", "#a8478c", "#5b3fb5", "#6b7a00", "#00838f", "#7a4a2b")
_LEGEND = (
    "Wire it with the power off. Use 3V3, never 5 V. Wires join only at a dot.",
    "A name that a box has twice is one terminal. If your board differs, follow the pins' names.",
)


def label(header: Header, net: Net) -> str:
    """Return a net's physical pin and its name, such as "pin 6, GP4"."""
    pin = _pin(header, net)
    return f"pin {pin.number}, {pin.name}"


def _pin(header: Header, net: Net) -> Pin:
    if not (pin := header.pin(net)):
        raise UserError(f"GPIO {net} is not on the header of an {header.title}: use another pin")
    return pin


class Diagram:
    """The drawing of one rig. The board's pins and the parts' rows never share a height."""

    def __init__(self, title: str, header: Header, parts: list[Part]) -> None:
        self._header = header
        self._svg = ElementTree.Element("svg", xmlns="http://www.w3.org/2000/svg")
        self._add("rect", width="100%", height="100%", fill="white")
        nets = list(dict.fromkeys(net for part in parts for net in part.wires.values()))
        signals = (net for net in nets if net not in _RAIL_COLOURS)
        self._colours = _RAIL_COLOURS | dict(zip(signals, cycle(_COLOURS)))
        used = {_pin(header, net): net for net in nets}
        around = [used[pin] for pin in header.left if pin in used]
        lanes = [used[pin] for pin in reversed(header.right) if pin in used] + around

        for n, text in enumerate((title, *_LEGEND)):
            self._text(20, 24 + 18 * n, text, size=12 if n else 16, bold=not n)
        x, top = 30 + _LANE * len(around), _ROW * (6 + len(around) * _LANE // _ROW)
        self._lanes = {net: x + _BOARD_WIDTH + 24 + _LANE * n for n, net in enumerate(lanes)}
        self._joints: dict[Net, list[int]] = {net: [] for net in nets}
        bottom = self._board(x, top, used, around)
        left, y = max(self._lanes.values()) + _PIN_LABEL_WIDTH + 16, top - _ROW // 2
        for part in parts:
            y = self._part(part, left, y)
        for net, heights in self._joints.items():
            self._wire(f"M{self._lanes[net]} {min(heights)}V{max(heights)}", net)
            for height in sorted(heights)[1:-1]:
                self._add("circle", cx=self._lanes[net], cy=height, r=4, fill=self._colours[net])
        width = left + _PART_WIDTH + _LINK_WIDTH + _SENSOR_WIDTH + 20
        self._svg.set("viewBox", f"0 0 {width} {max(y, bottom) + _ROW}")
        self._svg.set("font-family", "Helvetica, Arial, sans-serif")

    def svg(self) -> str:
        ElementTree.indent(self._svg, "")
        return ElementTree.tostring(self._svg, "unicode") + "\n"

    def _board(self, x: int, top: int, used: dict[Pin, Net], around: list[Net]) -> int:
        """Draw the board and the wires to the lanes. Those of its left side go around its top."""
        header, middle = self._header, x + _BOARD_WIDTH // 2
        height = _ROW * (len(header.left) + 3)
        self._box(x, top, _BOARD_WIDTH, height, "#dcefe1")
        ends = (top, top + height - 14) if header.has_usb_on_top else (top + height - 22, top + 18)
        self._box(middle - 24, ends[0], 48, 22, "#cccccc")
        self._text(middle, ends[0] + 11, "USB", "middle")
        self._text(middle, ends[1], header.title, "middle", bold=True)
        for pins, edge, inward in (header.left, x, 1), (header.right, x + _BOARD_WIDTH, -1):
            anchor = "start" if inward > 0 else "end"
            for row, pin in enumerate(pins):
                y, net = top + _ROW * (row + 2), used.get(pin)
                colour = "#8a8a8a" if net is None else self._colours[net]
                self._add("circle", cx=edge, cy=y, r=4, fill=colour)
                for indent, text in (10, pin.number), (52, pin.name):
                    self._text(edge + inward * indent, y, text, anchor, 11, net is not None, colour)
                if net is not None:
                    path = f"M{edge} {y}"
                    if net in around:
                        gap = _LANE * (around.index(net) + 1)
                        y = top - _ROW // 2 - gap
                        path += f"H{x - gap}V{y}"
                    self._wire(f"{path}H{self._lanes[net]}", net)
                    self._joints[net].append(y)
        return top + height

    def _part(self, part: Part, x: int, top: int) -> int:
        """Draw a part with its sensors and resistors, and return where the next one begins."""
        right, sensor_x = x + _PART_WIDTH, x + _PART_WIDTH + _LINK_WIDTH
        rows = len(part.links) + sum(len(leads) + 2 for leads in part.sensors.values())
        height = _ROW * (max(len(part.wires), rows) + 2) - _ROW // 4
        self._box(x, top, _PART_WIDTH, height, "#e8eef6")
        self._text(x + 8, top + 16, part.name, bold=True)
        for row, (terminal, net) in enumerate(part.wires.items()):
            y = top + _ROW * (row + 2)
            self._wire(f"M{self._lanes[net]} {y}H{x}", net)
            self._joints[net].append(y)
            self._text(x - 4, y - 7, label(self._header, net), "end", 10, fill=self._colours[net])
            self._text(x + 8, y, terminal)
        y = top + 2 * _ROW
        for name, leads in part.sensors.items():
            self._box(sensor_x, y - 32, _SENSOR_WIDTH, _ROW * (len(leads) + 1) + 6, "#fdf3dc")
            self._text(sensor_x + 8, y - _ROW, name, bold=True)
            for lead in leads:
                self._link(lead, right, y, lead.to)
                y += _ROW
            y += 2 * _ROW
        for link in part.links:
            to = label(self._header, link.to) if link.to in _RAIL_COLOURS else link.to
            self._link(link, right, y - _ROW * bool(part.sensors), f"to {to}")
            y += _ROW
        self._text(x, top + height + 12, part.note, fill="#555555")
        return top + height + _ROW // 4 + 2 * _ROW

    def _link(self, link: Link, x: int, y: int, text: str) -> None:
        self._text(x - 8, y, link.terminal, "end")
        self._wire(f"M{x} {y}h{_LINK_WIDTH}", link.to)
        if link.ohms:
            self._box(x + 35, y - 8, 60, 16, "white")
            self._text(x + 65, y, ohms(link.ohms), "middle", 11)
        self._text(x + _LINK_WIDTH + 8, y, text)

    def _wire(self, path: str, net: Net) -> None:
        self._add(
            "path", d=path, fill="none", stroke=self._colours.get(net, "#666"), stroke_width=2
        )

    def _box(self, x: int, y: int, width: int, height: int, fill: str) -> None:
        self._add("rect", x=x, y=y, width=width, height=height, fill=fill, stroke="#555555")

    def _text(
        self,
        x: int,
        y: int,
        text: str,
        anchor: str = "start",
        size: int = 12,
        bold: bool = False,
        fill: str = "black",
    ) -> None:
        """Add text that is centred on the height `y`."""
        style = {"font_size": size, "font_weight": "bold" if bold else "normal", "fill": fill}
        self._add("text", x=x, y=y + 4, text_anchor=anchor, **style).text = text

    def _add(self, tag: str, **attributes: object) -> ElementTree.Element:
        named = {key.replace("_", "-"): str(value) for key, value in attributes.items()}
        return ElementTree.SubElement(self._svg, tag, named)
