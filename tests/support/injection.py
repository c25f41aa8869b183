"""Faults injected into the simulated reference rig."""

import asyncio

from pvrig.record import ALERTS
from pvtherm.sim.faults import FaultyWeather
from pvtherm.sim.weather import GeneratedWeather
from support.bench import NOON, Bench

MIDNIGHT = NOON - 43200
ONSET = MIDNIGHT + 3 * 86400 + 10 * 3600
EXPECTED = {
    "out_of_range": "temp_module_1:failed",
    "stuck": "temp_module_1:stuck",
    "spike": "temp_module_1:spiking",
    "offset": "temp_module_1:suspect",
    "loose": "temp_module_1:suspect",
    "shade": "temp_module:colder",
    "snow": "temp_module:colder",
    "hot": "temp_module:hotter",
    "overheat": "temp_module:over_limit",
    "dark": "poa_global:dark",
    "night_offset": "poa_global:night_offset",
    "stopped": "wind_speed:stopped",
}


def faulty_bench(folder, kind, seed, hours=1e6, start=MIDNIGHT, **changes):
    weather = FaultyWeather(GeneratedWeather(seed, MIDNIGHT))
    rig = Bench(folder, weather, start, **{"timing": {"sample": 30}} | changes)
    rig.board.log = lambda text: None
    if kind:
        weather.add(kind, None, 1000 * ONSET, 1000 * (ONSET + 3600 * hours), rig.chips)
    return rig


def alerts_with(folder, kind, seed, days, **changes):
    """The minutes from the onset to each alert's first record."""
    rig, found = faulty_bench(folder, kind, seed, journal={"quota_kib": 2048}, **changes), {}
    for record in asyncio.run(rig.advance(int(days * 86400))):
        for flag in record["flags"]:
            if flag.rpartition(":")[2] in ALERTS:
                found.setdefault(flag, (record["time"] - ONSET) / 60)
    return found
