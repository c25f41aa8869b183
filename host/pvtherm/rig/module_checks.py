"""Checks a rig file's modules against their sensors. Each message begins with its key."""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import NamedTuple

from pvrig.record import is_shared
from pvtherm.rig.rig_file import Rig
from pvtherm.rig.sensor_tables import PowerMonitor


class _Rating(NamedTuple):
    """The highest voltages that a power monitor can measure."""

    bus_volts: float
    shunt_volts: float


MAX_MODULES = 4
_TYPO_SIMILARITY = 0.8  # a name this similar to another may be a typing mistake
_RATINGS = {
    "ina219": _Rating(bus_volts=26, shunt_volts=0.3168),
    "ina226": _Rating(bus_volts=36, shunt_volts=0.08192),
    "ina228": _Rating(bus_volts=85, shunt_volts=0.16384),
}
_DEFAULT_BETA_VOC = -0.004  # per K: steeper than most modules, to be safe
_STC_C = 25
_MAX_SUNS = 1.4  # with cloud-edge enhancement
_MIN_CELL_VOLTS = 0.005  # at 1000 W/m2, where an INA219's step is then 2 W/m2


def problems(rig: Rig) -> Iterator[str]:
    """Yield a message for each mistake in the modules' names or power monitors."""
    yield from _name_problems(rig)
    for n, sensor in enumerate(rig.sensor, 1):
        if isinstance(sensor, PowerMonitor) and sensor.i_sc:
            yield from _cell_problems(f"sensor[{n}]", sensor.i_sc, sensor.shunt_ohm)
        elif isinstance(sensor, PowerMonitor):
            yield from _rating_problems(
                f"sensor[{n}]", sensor, rig.datasheets()[sensor.module or ""]
            )


def _cell_problems(key: str, i_sc: float, shunt_ohm: float) -> Iterator[str]:
    """Yield a message if a small cell's current is too large or too small for its INA219."""
    low, high = _MIN_CELL_VOLTS / shunt_ohm, _RATINGS["ina219"].shunt_volts / shunt_ohm / _MAX_SUNS
    if not low <= i_sc <= high:
        yield (
            f"{key}.i_sc: on {shunt_ohm:g} ohm, an INA219 suits a cell of {low:.2g} to {high:.2g} "
            "A. Give i_sc in A, not mA, or use another cell or shunt"
        )


def _rating_problems(key: str, sensor: PowerMonitor, datasheet: dict[str, float]) -> Iterator[str]:
    """Yield a message if the module's voltage or current can exceed the power monitor's range."""
    table, chip = f"modules.{sensor.module}" if sensor.module else "module", sensor.driver.upper()
    if not {"v_oc", "i_sc"} <= set(datasheet):
        yield f"{table}: give v_oc and i_sc, to check that the {chip} of {key} can take the module"
        return
    bus_volts, shunt_volts = _RATINGS[sensor.driver]
    cold_v_oc = datasheet["v_oc"] * (
        1 + datasheet.get("beta_voc", _DEFAULT_BETA_VOC) * (sensor.coldest - _STC_C)
    )
    if cold_v_oc > bus_volts:
        yield (
            f"{key}.driver: the module's open-circuit voltage is {cold_v_oc:.1f} V at "
            f"{sensor.coldest:g} C, and an {chip} takes {bus_volts} V"
        )
    if (amperes := _MAX_SUNS * datasheet["i_sc"]) * sensor.shunt_ohm > shunt_volts:
        yield (
            f"{key}.shunt_ohm: the module's short-circuit current reaches {amperes:.1f} A in "
            f"bright sun, so an {chip} needs a shunt below {shunt_volts / amperes:.2g} ohm"
        )


def _name_problems(rig: Rig) -> Iterator[str]:
    names = list(rig.datasheets())
    if len(names) > MAX_MODULES:
        yield f"sensor: a rig takes {MAX_MODULES} modules, and these are the first and {names[1:]}"
    for n, sensor in enumerate(rig.sensor, 1):
        if sensor.module and is_shared(sensor.quantity) and sensor.quantity != "poa_global":
            yield f"sensor[{n}].module: all modules share {sensor.quantity}, so leave this key out"
        elif sensor.module and (likely := _likely_name(sensor.module, rig)):
            remedy = f"If it is another module, give it a table [modules.{sensor.module}]"
            yield f"sensor[{n}].module: did you mean {likely}? {remedy}"
    measured = {sensor.module or "" for sensor in rig.sensor if sensor.quantity == "temp_module"}
    for name in sorted({*rig.modules, *names[1:]} - measured):
        yield f'modules.{name}: no temp_module sensor has module = "{name}"'
    if measured and "" not in measured:
        yield "sensor: leave out module on the sensors of the one that the others are compared with"
    if len({name.lower() for name in names}) < len(names):
        yield f"modules: names must differ in more than their case, and these are {names[1:]}"


def _likely_name(name: str, rig: Rig) -> str | None:
    """Return the [modules] name that `name` is probably a typing mistake for, or None."""
    if name in rig.modules:
        return None
    described = {other.lower(): other for other in rig.modules}
    close = get_close_matches(name.lower(), described, n=1, cutoff=_TYPO_SIMILARITY)
    return described[close[0]] if close else None
