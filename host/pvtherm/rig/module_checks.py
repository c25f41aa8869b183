"""Whether a rig file's modules and their sensors go together. Each problem begins with its key."""

from collections.abc import Iterator
from difflib import get_close_matches

from pvrig.record import WEATHER
from pvtherm.rig.rig_file import Rig

MOST_MODULES = 4
_ALIKE = 0.8  # a name this like another may be a slip


def problems(rig: Rig) -> Iterator[str]:
    names = list(rig.datasheets())
    if len(names) > MOST_MODULES:
        yield f"sensor: a rig takes {MOST_MODULES} modules, and these are the first and {names[1:]}"
    for n, sensor in enumerate(rig.sensor, 1):
        if sensor.module and sensor.quantity in WEATHER and sensor.quantity != "poa_global":
            yield f"sensor[{n}].module: all modules share {sensor.quantity}, so leave this key out"
        elif sensor.module and (meant := _meant(sensor.module, rig)):
            cure = f"If it is another module, give it a table [modules.{sensor.module}]"
            yield f"sensor[{n}].module: did you mean {meant}? {cure}"
    measured = {sensor.module or "" for sensor in rig.sensor if sensor.quantity == "temp_module"}
    for name in sorted({*rig.modules, *names[1:]} - measured):
        yield f'modules.{name}: no temp_module sensor has module = "{name}"'
    if measured and "" not in measured:
        yield "sensor: leave out module on the sensors of the one that the others are compared with"
    if len({name.lower() for name in names}) < len(names):
        yield f"modules: names must differ in more than their case, and these are {names[1:]}"


def _meant(name: str, rig: Rig) -> str | None:
    described = {other.lower(): other for other in rig.modules}
    close = [] if name in rig.modules else get_close_matches(name.lower(), described, 1, _ALIKE)
    return described[close[0]] if close else None
