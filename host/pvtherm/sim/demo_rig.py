"""The demo's rig, and what happens to it: a week in a hurry, and then a minute a second."""

import asyncio
import json
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pvrig.app import App
from pvtherm import rig
from pvtherm.mqtt.broker_url import BrokerUrl
from pvtherm.sim import simulation
from pvtherm.sim.deployed import Boot
from pvtherm.sim.site import SimulatedSite
from pvtherm.sim.virtual_clock import VirtualClock
from pvtherm.sim.weather import GeneratedWeather

NAME = "demo"
SPEED = 60

_HOUR, _DAY = 3600, 86400
_SEED = 1
_START_AGO_S = 30 * _DAY  # far enough back not to run into the future
_LOGGED_S = 6 * _DAY + 13 * _HOUR
_LOOSE_AT_S, _FIXED_AT_S = 4 * _DAY + 10 * _HOUR, 4 * _DAY + 15 * _HOUR
_NOTE = "Sensor 2 had come off the backsheet. Taped it down again."
_FAST_TIMING = {"sample": 60, "record": 300}
_SET_LIVE_TIMING = {"id": "live", "command": "set_timing", "sample": 10, "record": 60}
# With cups, whose pulses are counted every second, the week would take twice as long.
_ANEMOMETER = {
    "quantity": "wind_speed",
    "driver": "ads1115",
    "input": "2",
    "signal": "current",
    "shunt_ohm": 100,
    "span": [0, 30],
}
_DATASHEET = {"power": 400, "gamma": -0.0035}


class DemoRig:
    """Two modules, of which one is cooled. The first has three sensors, and one comes loose."""

    def __init__(self, broker: BrokerUrl, state: str) -> None:
        start = (int(time.time()) - _START_AGO_S) // _DAY * _DAY
        self.logged_until = start + _LOGGED_S
        self.note = start + _FIXED_AT_S, _NOTE
        self._clock = VirtualClock(start, None, None)
        self._clock.pace_ms = 1000 * _HOUR
        self._config = simulation.configure(_rig_content(broker))
        self._weather = SimulatedSite(GeneratedWeather(_SEED, start)).for_rig(self._config)
        self._state = state

    @contextmanager
    def running(self) -> Iterator[None]:
        thread = threading.Thread(target=asyncio.run, args=(self._run(),), daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._clock.end = 0
            thread.join(2)

    async def _run(self) -> None:
        loose = f"loose:temp_module_2@{_LOOSE_AT_S // 60}m+{(_FIXED_AT_S - _LOOSE_AT_S) // 60}m"

        def start() -> App:
            self._app = simulation.build(
                Boot(self._config), self._weather, self._clock, self._state, _SEED, [loose]
            )
            return self._app

        await asyncio.gather(simulation.run_through_reboots(start, self._clock), self._go_live())

    async def _go_live(self) -> None:
        clock = self._clock
        for midday in range(
            self.logged_until - _LOGGED_S + 13 * _HOUR, self.logged_until + 1, _DAY
        ):
            while clock.ms < 1000 * midday and clock.end is None:
                await asyncio.sleep(0)
            self._app.uplink.request_status()  # or days would pass between statuses
        self._app.handle_command(json.dumps(_SET_LIVE_TIMING).encode())
        clock.set_speed(SPEED)


def _rig_content(broker: BrokerUrl) -> dict[str, Any]:
    content = rig.reference()
    pyranometer, air, _, rtd, thermocouple = content["sensor"]
    thermometers = [rtd, thermocouple, rtd | {"cs": 21}, rtd | {"cs": 22, "module": "cooled"}]
    return content | {
        "device": NAME,
        "mqtt": {"broker": str(broker)},
        "timing": _FAST_TIMING,
        "module": _DATASHEET,
        "modules": {"cooled": _DATASHEET | {"noct": 39}},
        "sensor": [pyranometer, air, _ANEMOMETER, *thermometers],
    }
