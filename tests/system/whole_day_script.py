"""Runs a Pico W's whole firmware for a simulated day on the unix port, and prints its records.

whole_day_script.py [linked] runs in a folder that deploy has written. With "linked" the firmware
comes from the image, and otherwise from the path.
"""

import json
import sys

import world
from virtual_time import VirtualTime

from pvtherm.sim.simulated_buses import SimulatedBuses
from pvtherm.sim.site import SimulatedSite
from pvtherm.sim.weather import GeneratedWeather

START, HOUR_MS = 1797552000, 3_600_000
SET_MODEL = b'{"id": "1", "command": "set_model", "model": "fuentes", "module": "west"}'


def on_passing():
    """Every chip fails for ten minutes at noon, and one module then gets another model."""
    if 0 <= time.now - 12 * HOUR_MS < HOUR_MS:
        for chip in world.buses.chips.values():
            chip.fault = "absent" if time.now % HOUR_MS < HOUR_MS // 6 else None
    if time.now >= 15 * HOUR_MS and not replies:
        replies.append(start.app.handle_command(SET_MODEL))
    if time.now >= 25 * HOUR_MS:
        raise KeyboardInterrupt


with open("rig.json") as file:
    config = json.load(file)
time, replies = VirtualTime(START, on_passing), []
weather = SimulatedSite(GeneratedWeather(1, START)).for_rig(config)
world.buses = SimulatedBuses(config, weather, time, 0)
world.forget_plain_firmware()
if sys.argv[1:]:
    __import__("main").mount_image()
start = __import__("pvrig.boards.start", None, None, ("start",))
start.main()
for record in start.app.journal.records():
    print("record", json.dumps(dict(record, log=None)))
print("modules", len([name for name in sys.modules if name.startswith("pvrig")]))
