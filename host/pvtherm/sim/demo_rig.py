"""The demo's rig. It logs a week as fast as it can, and then runs at a minute per second."""

import asyncio
import json
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pvrig.app import App
from pvrig.durations import DAY_S, HOUR_S, MINUTE_S
from pvtherm import rig
from pvtherm.mqtt.broker_url import BrokerUrl
from pvtherm.sim import simulation
from pvtherm.sim.deployed import Boot
from pvtherm.sim.site import SimulatedSite
from pvtherm.sim.virtual_clock import VirtualClock
from pvtherm.sim.weather import GeneratedWeather

NAME = "demo"
SPEED = 60

_SEED = 1
_START_AGO_S = 30 * DAY_S  # so that the accelerated clock does not soon reach the future
_LOGGED_S = 6 * DAY_S + 13 * HOUR_S
_LOOSE_AT_S, _FIXED_AT_S = 4 * DAY_S + 10 * HOUR_S, 4 * DAY_S + 15 * HOUR_S
_NOTE = "Sensor 2 had come off the backsheet. Taped it down again."
_FAST_TIMING = {"sample": 60, "record": 300}
_SET_LIVE_TIMING = {"id": "live", "command": "set_timing", "sample": 10, "record": 60}
# A 4-20 mA anemometer. Pulses are polled every second, which would double the week's run time.
_ANEMOMETER = {
    "quantity": "wind_speed",
    "driver": "ads1115",
    "input": "2",
    "signal": "current",
    "shunt_ohm": 100,
    "span": [0, 30],
}
_DATASHEET = {"power": 400, "gamma": -0.0035, "efficiency": 0.21}


class DemoRig:
    """A rig with two modules, one of them cooled. One of the first's three sensors comes loose.

    `logged_until` is the Unix time at which the fast week ends. `note` is the time and text of the
    logbook note about the repair.
    """

    def __init__(self, broker: BrokerUrl, state: str) -> None:
        start = (int(time.time()) - _START_AGO_S) // DAY_S * DAY_S
        self.logged_until = start + _LOGGED_S
        self.note = start + _FIXED_AT_S, _NOTE
        self._clock = VirtualClock(start, None, None)
        self._clock.pace_ms = 1000 * HOUR_S
        self._config = simulation.configure(_rig_content(broker))
        self._weather = SimulatedSite(GeneratedWeather(_SEED, start)).for_rig(self._config)
        self._state = state

    @contextmanager
    def running(self) -> Iterator[None]:
        """Run the rig in a background thread for the duration of a `with` block."""
        thread = threading.Thread(target=asyncio.run, args=(self._run(),), daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._clock.end = 0
            thread.join(2)

    async def _run(self) -> None:
        start_min, end_min = _LOOSE_AT_S // MINUTE_S, _FIXED_AT_S // MINUTE_S
        loose = f"loose:temp_module_2@{start_min}m+{end_min - start_min}m"

        def start() -> App:
            self._app = simulation.build(
                Boot(self._config), self._weather, self._clock, self._state, _SEED, [loose]
            )
            return self._app

        await asyncio.gather(simulation.run_through_reboots(start, self._clock), self._go_live())

    async def _go_live(self) -> None:
        """Wait for the fast week to end, then switch to the live timing and speed."""
        clock = self._clock
        first_midday = self.logged_until - _LOGGED_S + 13 * HOUR_S
        for midday in range(first_midday, self.logged_until + 1, DAY_S):
            while clock.ms < 1000 * midday and clock.end is None:
                await asyncio.sleep(0)
            self._app.uplink.request_status()  # otherwise simulated days pass between statuses
        self._app.handle_command(json.dumps(_SET_LIVE_TIMING).encode())
        clock.set_speed(SPEED)


def _rig_content(broker: BrokerUrl) -> dict[str, Any]:
    """Return the demo's rig file, built from the reference rig."""
    content = rig.reference()
    pyranometer, air, _, rtd, thermocouple = content["sensor"]
    thermometers = [rtd, thermocouple, rtd | {"cs": 21}, rtd | {"cs": 22, "module": "cooled"}]
    return content | {
        "device": NAME,
        "mqtt": {"broker": str(broker)},
        "timing": _FAST_TIMING,
        "model": {"wind_height": 2},
        "module": _DATASHEET | {"name": "reference"},
        "modules": {"cooled": _DATASHEET | {"noct": 39}},
        "sensor": [pyranometer, air, _ANEMOMETER, *thermometers],
    }
