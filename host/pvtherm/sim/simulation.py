"""Sets up a simulated rig from a rig file and weather."""

import itertools
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from pvrig.app import App, Reboot
from pvrig.durations import DAY_S, HOUR_S, MINUTE_S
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

    from pvrig.schemas import Config

_VANE = {"quantity": "wind_direction", "driver": "vane", "kind": "potentiometer", "input": "2"}
_MS_PER_UNIT = {"m": 1000 * MINUTE_S, "h": 1000 * HOUR_S, "d": 1000 * DAY_S}


class _FaultOption(NamedTuple):
    """A parsed --fault option. The times are in Unix ms."""

    kind: str
    field: str | None
    start: float
    end: float


def configure(content: dict[str, Any]) -> "Config":
    """Check a rig file's content, and return the board's configuration. Raises UserError."""
    rig = Rig.checked(content)
    if problems := list(consistency.reading_problems(rig)):
        raise UserError("; ".join(problems))
    return cast("Config", rig.board_config())


def build(
    boot: Boot,
    weather: Weather,
    clock: VirtualClock,
    state: str,
    seed: int,
    faults: Sequence[str] = (),
) -> App:
    """Return the firmware's app on a simulated board.

    `state` is the folder that stands for flash. `faults` are the texts of --fault options.
    """
    faulty = FaultyWeather(weather)
    board = SimulatedBoard(boot.config, faulty if faults else weather, clock, state, seed)
    board.on_trial, board.network.wifi_error = boot.on_trial, boot.wifi_error
    for text in faults:
        try:
            fault = _parse_fault(text, clock.start_ms)
            faulty.add(fault.kind, fault.field, fault.start, fault.end, board.buses.chips)
        except ValueError as error:
            raise UserError(f"--fault {text}: {error}") from None
    return App(boot.config, board)


async def run_through_reboots(
    start: Callable[[], App], clock: VirtualClock, linger: float = 0
) -> App:
    """Run the app that `start` builds, building it again after each reboot. Return the last app."""
    while True:
        with suppress(Reboot):
            await run(app := start(), clock, linger)
            return app


def _parse_fault(text: str, now_ms: int) -> _FaultOption:
    """Parse KIND[:FIELD][@START[+LENGTH]]. By default a fault starts now and never ends."""
    span = r"(\d+(?:\.\d+)?)([mhd])"
    match = re.fullmatch(rf"(\w+)(?::([\w/-]+))?(?:@{span}(?:\+{span})?)?", text)
    if not match:
        raise ValueError("write KIND[:FIELD][@START[+LENGTH]], such as loose@2.5d+3h")
    kind, field, start, start_unit, length, length_unit = match.groups()
    start_ms = now_ms + float(start or 0) * _MS_PER_UNIT[start_unit or "m"]
    length_ms = float(length or "inf") * _MS_PER_UNIT[length_unit or "m"]
    return _FaultOption(kind, field, start_ms, start_ms + length_ms)


def replay(table: "pd.DataFrame") -> ReplayedWeather:
    """Return weather that replays a table. Its interval is the median time step."""
    if len(table) < 2 or not {"poa_global", "temp_air"} <= set(table):
        raise UserError("weather needs poa_global and temp_air, in two rows or more")
    times = [int(time.timestamp()) for time in table.index]
    steps = sorted(b - a for a, b in itertools.pairwise(times))
    columns = {str(name): table[name].tolist() for name in table}
    return ReplayedWeather(times, columns, max(1, steps[(len(steps) - 1) // 2]))


def sensors_for(columns: list[str], reference: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return the reference rig's sensors, adapted to the columns of a weather file."""
    modules = [s for s in reference if s["quantity"] == "temp_module"]
    sensors = [s for s in reference if s not in modules and s["quantity"] in columns]
    for sensor in sensors:
        if sensor["driver"] == "sht4x":
            sensor["humidity"] = "relative_humidity" in columns
    if "wind_direction" in columns:
        sensors.append(_VANE)
    count = sum(map(is_module_sensor, columns)) or len(modules)
    return sensors + [modules[i % len(modules)] | {"cs": i} for i in range(count)]
