"""On the unix port: the heap that the firmware holds, day by day. heap_script.py STORAGE DAYS"""

import gc
import json
import sys


def held():
    gc.collect()
    return gc.mem_alloc()


import world  # noqa: E402

from pvtherm.sim.board import SimulatedBoard  # noqa: E402
from pvtherm.sim.clock import VirtualClock  # noqa: E402
from pvtherm.sim.run import run  # noqa: E402
from pvtherm.sim.weather import GeneratedWeather  # noqa: E402

START = 1797552000
with open(sys.argv[1] + "/rig.json") as file:
    text = file.read()
clock = VirtualClock(START, START + int(sys.argv[2]) * 86400, None)
weather = GeneratedWeather(1, START)
board = SimulatedBoard(json.loads(text), weather, clock, sys.argv[1])
weather.value("temp_air", clock.ms)
for standin in ("machine", "network", "rp2"):
    __import__(standin)
assert world and not [name for name in sys.modules if name.startswith("pvrig")]
baseline = held()
print("baseline", baseline)

# The port's modules are loaded as on a Pico W, though the simulated board does their work.
__import__("pvrig.boards.rp2")
start = __import__("pvrig.boards.start", None, None, ("start",))
app = start.App(json.loads(text), board)
skip, day = clock.skip, [0]


def each_noon(ms):
    if (ms // 1000 - START + 43200) // 86400 > day[0]:
        day[0] += 1
        start.release()
        print("day", day[0], held() - baseline, app.uplink.connected)
    return skip(ms)


clock.skip = each_noon
sys.exit(sys.modules["asyncio"].run(run(app, clock)))
