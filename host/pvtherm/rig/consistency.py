"""Checks that the parts of a rig file agree. Each message begins with the key that it is about."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

from pvrig.measure.sampler import SLACK_MS
from pvrig.record import qualified
from pvrig.sensors.sensor import Sensor, build_driver
from pvrig.thermal.catalogue import MODELS
from pvtherm.rig import module_checks
from pvtherm.rig.pinouts import BOARDS
from pvtherm.rig.rig_file import Rig

_SIGNALS = {"spi": ("sck", "mosi", "miso"), "i2c": ("sda", "scl"), "rs485": ("tx", "rx", "de")}
_INPUTS = ("miso", "rx")


def problems(rig: Rig) -> list[str]:
    """Return a message for each conflict in the pins, buses, addresses, sensors and network."""
    return [
        *_pin_problems(rig),
        *_bus_problems(rig),
        *_address_problems(rig),
        *reading_problems(rig),
        *_network_problems(rig),
    ]


def pins(rig: Rig) -> Iterator[tuple[str, int]]:
    """Yield the key and the number of every pin in use. A pin that DS18B20s share comes once."""
    for bus, signals in _SIGNALS.items():
        for signal in signals:
            if (pin := getattr(getattr(rig, bus), signal, None)) is not None:
                yield f"{bus}.{signal}", pin
    if rig.led is not None:
        yield "led", rig.led
    wires: set[int] = set()
    for key, sensor in _keyed_specs(rig):
        if "cs" in sensor:
            yield f"{key}.cs", sensor["cs"]
        elif "pin" in sensor and not ("rom" in sensor and sensor["pin"] in wires):
            wires |= {sensor["pin"]} if "rom" in sensor else set()
            yield f"{key}.pin", sensor["pin"]


def _keyed_specs(rig: Rig) -> list[tuple[str, dict[str, Any]]]:
    """Return each sensor's key, such as sensor[1], with its driver's settings."""
    return [(f"sensor[{n}]", sensor.spec()) for n, sensor in enumerate(rig.sensor, 1)]


def _pin_problems(rig: Rig) -> Iterator[str]:
    board, used_by = BOARDS[rig.board], dict[int, str]()
    for key, pin in pins(rig):
        if pin not in board.usable:
            why = next((w for group, w in board.reserved.items() if pin in group), "does not exist")
            yield f"{key}: on a {rig.board}, pin {pin} {why}"
        elif pin in board.input_only and not key.endswith(_INPUTS):
            yield f"{key}: pin {pin} is only an input, and has no pull-up"
        elif used_by.setdefault(pin, key) != key:
            yield f"{key}: pin {pin} is also {used_by[pin]}"


def _bus_problems(rig: Rig) -> Iterator[str]:
    """Yield a message for each missing bus table, and each pin that its controller cannot use."""
    board = BOARDS[rig.board]
    used_by = {s.BUS: f"sensor[{n}]" for n, s in enumerate(rig.sensor, 1)}
    used_by |= {"i2c": "clock.ds3231"} if rig.clock.ds3231 else {}
    for bus in _SIGNALS:
        table = getattr(rig, bus)
        if table is None and bus in used_by:
            yield f"{bus}: {used_by[bus]} needs this table"
        elif table and board.bus_id(bus, vars(table)) is None:
            controllers = board.buses[bus].values()
            nearest = max(controllers, key=lambda c: sum(getattr(table, s) in c[s] for s in c))
            for signal, allowed in nearest.items():
                if getattr(table, signal) not in allowed:
                    yield f"{bus}.{signal}: with these other pins, it must be one of {allowed}"


def _address_problems(rig: Rig) -> Iterator[str]:
    """Yield a message for each ADC input, I2C address, Modbus register or ROM id used twice."""
    used_by: dict[object, str] = {}
    specs = _keyed_specs(rig)
    for key, spec in specs:
        claims: list[tuple[str, object]] = []
        if "input" in spec:  # inputs may share AIN3 as their negative side
            claims = [
                ("input", (spec["address"], c)) for c in spec["input"].removesuffix("-3").split("-")
            ]
        elif "address" in spec:
            claims = [("address", spec["address"])]
        elif "unit" in spec:
            claims = [("unit", (spec["unit"], spec["function"], spec["start"]))]
        elif "rom" in spec:
            claims = [("rom", (spec["pin"], spec["rom"]))]
            on_this_pin = sum("rom" in other and other["pin"] == spec["pin"] for _, other in specs)
            if not spec["rom"] and on_this_pin > 1:
                yield f"{key}.rom: needed where sensors share a pin; pvtherm doctor lists them"
                continue
        for name, place in claims:
            if used_by.setdefault(place, key) != key:
                yield f"{key}.{name}: {used_by[place]} has it too"
    yield from _supply_input_problems(specs)
    yield from (text for text, is_certain in unit_clashes(rig) if is_certain)


def _supply_input_problems(specs: list[tuple[str, dict[str, Any]]]) -> Iterator[str]:
    """Yield a message for each sensor on an ADC input that measures a thermistor's supply."""
    supplies = {(s["address"], s["supply_input"]): key for key, s in specs if "supply_input" in s}
    for key, spec in specs:
        for channel in spec["input"].split("-") if "input" in spec else ():
            if other := supplies.get((spec["address"], channel)):
                yield f"{key}.input: {channel} is the supply_input of {other}"


def unit_clashes(rig: Rig) -> Iterator[tuple[str, bool]]:
    """Yield a message for each two kinds of Modbus sensor with one unit, and whether to refuse it.

    Release 0.2 allowed it between the profiles that it had, so those get only a warning.
    """
    profiled = [(key, spec) for key, spec in _keyed_specs(rig) if spec.get("profile")]
    for (first, a), (second, b) in combinations(profiled, 2):
        if a["unit"] == b["unit"] and a["profile"] != b["profile"]:
            text = f"{second}.unit: {first} has it too. All ship as unit 1, so give one another"
            yield text, not {a["profile"], b["profile"]} <= {"kipp_zonen_smp", "hukseflux", "imt"}


def reading_problems(rig: Rig) -> Iterator[str]:
    """Yield the problems that also apply to a simulated rig: quantities, modules and timing."""
    used_by: dict[str, str] = {}
    for key, sensor in _keyed_specs(rig):
        field = qualified(sensor.get("module") or "", sensor["quantity"])
        if used_by.setdefault(field, key) != key and sensor["quantity"] != "temp_module":
            yield f"{key}.quantity: {used_by[field]} already gives {field}"
    yield from module_checks.problems(rig)
    measured = {*used_by, *(field for driver in _drivers(rig) for field in driver.extras)}
    for field in MODELS[rig.model.id].required_fields():
        if field not in measured:
            yield f"model.id: {rig.model.id} needs a {field} sensor"
    if (needed := read_ms(rig)) > 1000 * rig.timing.sample:
        yield f"timing.sample: reading the sensors takes {needed} ms, which does not fit"


class _DummyBuses:
    """Replaces the buses for a driver that is only inspected, and never read."""

    def __getattr__(self, bus: str) -> Any:
        return lambda *_: None


def _drivers(rig: Rig) -> list[Sensor]:
    """Build the rig's drivers with no hardware, to learn their fields and reading times."""
    dummy: Any = _DummyBuses()
    specs = rig.board_config(secrets=False)["sensors"]
    return [build_driver(spec, dummy, dummy.wait) for spec in specs]


def read_ms(rig: Rig) -> int:
    """Return the time that one reading of every sensor takes."""
    return SLACK_MS + sum(driver.read_ms for driver in _drivers(rig))


def _network_problems(rig: Rig) -> Iterator[str]:
    url = rig.mqtt.url()
    if url and not rig.wifi:
        yield "wifi: mqtt.broker needs this table"
    if rig.wifi and not url:
        yield "mqtt.broker: Wi-Fi is joined only to reach a broker; with none, leave out [wifi]"
