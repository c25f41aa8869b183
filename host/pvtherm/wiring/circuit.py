"""Lists a rig's parts, with every wire and resistor."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pvtherm.rig import Rig

Json = dict[str, Any]
Net = int | str  # a GPIO number, "3V3" or "GND"

_STRAPS = ("GND", "3V3", "SDA", "SCL")  # what an address pin of a TI chip goes to, for 0 to 3
_DIVIDER_OHMS = 10_000
_SHIELD = "Put it in a radiation shield."


class Link(NamedTuple):
    """A connection from a part's `terminal`, through a resistor if it has `ohms`."""

    terminal: str
    to: str
    ohms: float | None = None


@dataclass
class Part:
    """A breakout board, or a sensor that is wired straight to the board.

    `wires` go to the board. `sensors` has each attached thing's own wires, by its name. `links` go
    to 3V3, to GND, or to another of the part's terminals.
    """

    name: str
    wires: dict[str, Net]
    note: str = ""
    sensors: dict[str, list[Link]] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)


def parts(rig: Rig) -> list[Part]:
    """Return the parts of a checked rig, in the order of its sensors."""
    circuit = _Circuit(rig)
    for spec in rig.board_config(secrets=False)["sensors"]:
        circuit.add(spec)
    found = list(circuit.parts.values())
    if rig.clock.ds3231:
        found.append(Part("DS3231 clock", circuit.i2c("VCC"), "Fit its coin cell."))
    if rig.led is not None:
        leads = [Link("signal", "long leg", 330), Link("GND", "short leg")]
        found.append(Part("Status light", {"signal": rig.led, "GND": "GND"}, "", {"LED": leads}))
    return found


class _Circuit:
    """Collects `parts`. Sensors that share a chip or a line have the same key there."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self.parts: dict[object, Part] = {}

    def i2c(self, supply: str) -> dict[str, Net]:
        assert self._rig.i2c
        return {supply: "3V3", "GND": "GND", "SDA": self._rig.i2c.sda, "SCL": self._rig.i2c.scl}

    def add(self, spec: Json) -> None:
        driver, name = spec["driver"], spec["field"]
        if "input" in spec:
            self._add_to_adc(spec)
        elif driver == "modbus":
            self._add_to_rs485(spec)
        elif "cs" in spec:
            self.parts[name] = self._spi_converter(spec)
        elif "shunt_ohm" in spec:
            self.parts[name] = self._power_monitor(spec)
        elif "address" in spec:
            self.parts[name] = self._i2c_air_sensor(spec)
        else:
            self.parts[name] = self._pin_sensor(spec)

    def _spi_converter(self, spec: Json) -> Part:
        spi, driver = self._rig.spi, spec["driver"]
        assert spi
        wires: dict[str, Net] = {"VIN": "3V3", "GND": "GND", "SCK": spi.sck}
        is_read_only = driver in ("max31855", "max6675")
        wires |= {"SO": spi.miso} if is_read_only else {"SDI": spi.mosi, "SDO": spi.miso}
        part = Part(driver.upper(), wires | {"CS": spec["cs"]})
        if driver != "max31865":
            part.sensors[f"Type K: {spec['field']}"] = [Link("T+", "+ wire"), Link("T-", "- wire")]
            part.note = "The + wire is green (IEC) or yellow (ANSI)."
            return part
        count = spec["wires"]
        terminals = {
            2: ("RTD+", "RTD-"),
            3: ("F+", "RTD+", "RTD-"),
            4: ("F+", "RTD+", "RTD-", "F-"),
        }
        leads = [Link(t, "end A" if "+" in t else "end B") for t in terminals[count]]
        part.sensors[f"PT{spec['r0']:g}: {spec['field']}"] = leads
        part.links += [Link("RTD+", "the chip's BIAS pin", 1e7)] * (count > 2)
        part.note = f"Set its jumpers for {count} wires. Wires of one colour are the same end."
        return part

    def _i2c_air_sensor(self, spec: Json) -> Part:
        name = f"{spec['driver'].upper()} at {spec['address']:#x}: {spec['field']}"
        part = Part(name, self.i2c("VIN"), _SHIELD)
        if strap := {"bme280": "SDO", "sht3x": "ADDR"}.get(spec["driver"]):
            part.links.append(Link(f"{strap}, if any", _STRAPS[spec["address"] & 1]))
        return part

    def _pin_sensor(self, spec: Json) -> Part:
        pin, name = spec["pin"], spec["field"]
        wires: dict[str, Net]
        if spec["driver"] == "pulse":
            title, note = "Anemometer", "A switch. Another kind of output needs a comparator."
            wires = {"one wire": pin, "other wire": "GND"}
        elif spec["driver"] == "dht22":
            title, note = "DHT22", f"Count its pins from the left, facing the grille. {_SHIELD}"
            wires = {"2, DATA": pin, "1, VCC": "3V3", "4, GND": "GND"}
        else:
            title, note = "DS18B20", f"rom {spec['rom']}" if spec["rom"] else "Colours may differ."
            wires = {"DQ, yellow": pin, "VDD, red": "3V3", "GND, black": "GND"}
        has_pull_up = any(pin in other.wires.values() for other in self.parts.values())
        links = [] if has_pull_up else [Link(next(iter(wires)), "3V3", 4700)]
        return Part(f"{title}: {name}", wires, note, links=links)

    def _power_monitor(self, spec: Json) -> Part:
        driver, address = spec["driver"], spec["address"]
        part = Part(f"{driver.upper()} at {address:#x}", self.i2c("VCC"))
        plus, minus = ("VIN+", "VIN-") if driver == "ina219" else ("IN+", "IN-")
        part.links.append(Link(plus, f"{minus}: the shunt", spec["shunt_ohm"]))
        if "i_sc" in spec:
            part.sensors[f"Solar cell: {spec['field']}"] = [Link(plus, "+"), Link(minus, "-")]
            part.links.append(Link(minus, "GND"))
            part.note = "The shunt is usually on the breakout already: R100 is 0.1 Ω."
        else:
            leads = [Link(plus, "module +, by a fuse"), Link(minus, "load +")]
            leads += [Link("VBUS", "module +, by a fuse")] * (driver != "ina219")
            leads.append(Link("GND", "module - and load -"))
            part.sensors[f"Module and load: {spec['field']}"] = leads
            part.note = "One stand-alone module, never a string. Cover it while you wire it."
        straps = {"A0 pad": address & 3, "A1 pad": address >> 2 & 3}  # a breakout grounds them
        part.links += [Link(pin, _STRAPS[code]) for pin, code in straps.items() if code]
        return part

    def _add_to_adc(self, spec: Json) -> None:
        address = spec["address"]
        new = Part(f"ADS1115 at {address:#x}", self.i2c("VDD"))
        new.links.append(Link("ADDR", _STRAPS[address & 3]))
        part = self.parts.setdefault(address, new)
        name, leads, links = _analogue(spec)
        part.sensors[f"{name}: {spec['field']}"] = leads
        part.links += [link for link in links if link not in part.links]
        if spec.get("signal") in ("voltage", "current"):
            part.note = "A powered sensor needs its own supply. Join that supply's - to GND."

    def _add_to_rs485(self, spec: Json) -> None:
        bus = self._rig.rs485
        assert bus
        wires: dict[str, Net] = {"VCC": "3V3", "GND": "GND", "DI": bus.tx, "RO": bus.rx}
        wires |= {} if bus.de is None else {"DE and /RE": bus.de}
        links = [Link("A", "B", 120), Link("A", "3V3", 470), Link("B", "GND", 470)]
        links.append(Link("A", "B, at the line's far end", 120))
        note = "Each sensor needs its own supply. Leave out resistors that are built in."
        part = self.parts.setdefault("rs485", Part("RS-485, 3.3 V", wires, note, links=links))
        leads = [Link("A", "A, or +"), Link("B", "B, or -"), Link("GND", "ground")]
        part.sensors[f"Unit {spec['unit']}: {spec['field']}"] = leads


def _analogue(spec: Json) -> tuple[str, list[Link], list[Link]]:
    """Return the name of a sensor on an ADS1115, its own wires, and its other links."""
    plus, minus = [*(f"A{channel}" for channel in spec["input"].split("-")), "GND"][:2]
    grounded = [] if minus == "GND" else [Link(minus, "GND")]
    either_way = [Link(plus, "one wire"), Link(minus, "other wire")]
    kind = spec.get("signal") or spec.get("kind")
    if kind in ("thermopile", "reference_cell"):
        links = [Link(plus, "3V3", 1e7), *(link._replace(ohms=1e5) for link in grounded)]
        name = "Pyranometer" if kind == "thermopile" else "Reference cell"
        return name, [Link(plus, "+"), Link(minus, "-")], links
    if kind == "voltage":
        upper = (spec["divider"] - 1) * _DIVIDER_OHMS or None
        leads = [Link(plus, "output", upper), Link(minus, "ground")]
        return f"0-{spec['volts']:g} V", leads, [Link(plus, minus, _DIVIDER_OHMS), *grounded]
    if kind == "current":
        return (
            "4-20 mA",
            [Link(plus, "loop return")],
            [Link(plus, minus, spec["shunt_ohm"]), *grounded],
        )
    if kind == "potentiometer":
        leads = [Link("VDD", "top end"), Link(plus, "wiper"), Link(minus, "bottom end")]
        return "Vane", leads, [Link(plus, "GND", 1e6), *grounded]
    if kind == "sparkfun":
        return "Vane", either_way, [Link(plus, "3V3", 1e4), *grounded]
    links = [Link(plus, "3V3", spec["r_fixed"]), Link(f"A{spec['supply_input']}", "3V3")]
    return "Thermistor", either_way, links


def ohms(value: float) -> str:
    """Return a resistance as text, such as "4.7 kΩ"."""
    for least, size, prefix in (1e6, 1e6, "M"), (1e3, 1e3, "k"), (0.1, 1, ""):
        if value >= least:
            return f"{value / size:.4g} {prefix}Ω"
    return f"{1000 * value:.4g} mΩ"
