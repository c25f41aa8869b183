"""Sets up a simulated rig from a rig file and weather."""

import itertools
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from pvrig.app import App, Reboot
from pvrig.record import is_module_sensor
from pvtherm.errors import UserError
from pvtherm.rig import Rig, consistency
from pvtherm.sim.deployed import Boot
from pvtherm.sim.faults import FaultyWeather
from pvtherm.sim.replay import ReplayedWeather
from pvtherm.sim.runner import run
from pvtherm.sim.simulated_board import SimulatedBoard
from pvtherm.sim.virtual_clock import VirtualClock
from pvtherm.sim.weather import Weather

if TYPE_CHECKING:
    import pandas as pd

_VANE = {"quantity": "wind_direction", "driver": "vane", "kind": "potentiometer", "input": "2"}
_MS_PER_UNIT = {"m": 60_000, "h": 3_600_000, "d": 86_400_000}


def configure(content: dict[str, Any]) -> dict[str, Any]:
    rig = Rig.checked(content)
    if problems := list(consistency.readings(rig)):
        raise UserError("; ".join(problems))
    return rig.board_config()


def build(
    boot: Boot,
    weather: Weather,
    clock: VirtualClock,
    state: str,
    seed: int,
    faults: Sequence[str] = (),
) -> App:
    faulty = FaultyWeather(weather)
    board = SimulatedBoard(boot.config, faulty if faults else weather, clock, state, seed)
    board.on_trial, board.network.wifi_error = boot.on_trial, boot.wifi_error
    for text in faults:
        try:
            faulty.add(*_parse_fault(text, clock.start_ms), board.buses.chips)
        except ValueError as error:
            raise UserError(f"--fault {text}: {error}") from None
    return App(boot.config, board)


async def run_through_reboots(
    start: Callable[[], App], clock: VirtualClock, linger: float = 0
) -> App:
    while True:
        with suppress(Reboot):
            await run(app := start(), clock, linger)
            return app


def _parse_fault(text: str, now_ms: int) -> tuple[str, str | None, float, float]:
    span = r"(\d+(?:\.\d+)?)([mhd])"
    match = re.fullmatch(rf"(\w+)(?::([\w/-]+))?(?:@{span}(?:\+{span})?)?", text)
    if not match:
        raise ValueError("write KIND[:FIELD][@START[+LENGTH]], such as loose@2.5d+3h")
    start, length = (
        float(match[i] or d) * _MS_PER_UNIT[match[i + 1] or "m"] for i, d in ((3, "0"), (5, "inf"))
    )
    return match[1], match[2], now_ms + start, now_ms + start + length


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
    if "wind_direction" in columns:
        sensors.append(_VANE)
    count = sum(map(is_module_sensor, columns)) or len(modules)
    return sensors + [modules[i % len(modules)] | {"cs": i} for i in range(count)]
