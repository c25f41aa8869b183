"""Sets up a simulated rig from a rig file and weather."""

import itertools
from typing import TYPE_CHECKING, Any

from pvrig.app import App
from pvrig.record import is_module_sensor
from pvtherm.errors import UserError
from pvtherm.rig import Rig, checks
from pvtherm.sim.board import SimulatedBoard
from pvtherm.sim.clock import VirtualClock
from pvtherm.sim.replay import ReplayedWeather
from pvtherm.sim.weather import Weather

if TYPE_CHECKING:
    import pandas as pd


def configure(content: dict[str, Any]) -> dict[str, Any]:
    rig = Rig.checked(content)
    if problems := list(checks.readings(rig)):
        raise UserError("; ".join(problems))
    return rig.board_config()


def build(
    config: dict[str, Any], weather: Weather, clock: VirtualClock, state: str, seed: int
) -> App:
    return App(config, SimulatedBoard(config, weather, clock, state, seed))


def replay(table: "pd.DataFrame") -> ReplayedWeather:
    if len(table) < 2 or not {"poa_global", "temp_air"} <= set(table):
        raise UserError("weather needs poa_global and temp_air, in two rows or more")
    times = [int(time.timestamp()) for time in table.index]
    steps = sorted(b - a for a, b in itertools.pairwise(times))
    columns = {str(name): table[name].tolist() for name in table}
    return ReplayedWeather(times, columns, max(1, steps[(len(steps) - 1) // 2]))


def sensors_for(columns: list[str], reference: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The reference rig's sensors, changed to match what a weather file has."""
    modules = [s for s in reference if s["quantity"] == "temp_module"]
    sensors = [s for s in reference if s not in modules and s["quantity"] in columns]
    for sensor in sensors:
        if sensor["driver"] == "sht4x":
            sensor["humidity"] = "relative_humidity" in columns
    count = sum(map(is_module_sensor, columns)) or len(modules)
    return sensors + [modules[i % len(modules)] | {"cs": i} for i in range(count)]
