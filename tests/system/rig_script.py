"""Four morning hours on either Python: rig_script.py STORAGE, which holds rig.json."""

import asyncio
import json
import sys

from pvrig.app import App
from pvtherm.sim.board import SimulatedBoard
from pvtherm.sim.clock import VirtualClock
from pvtherm.sim.run import run
from pvtherm.sim.weather import GeneratedWeather

START = 1797570000
with open(sys.argv[1] + "/rig.json") as file:
    config = json.load(file)
clock = VirtualClock(START, START + 4 * 3600, None)
board = SimulatedBoard(config, GeneratedWeather(4, START), clock, sys.argv[1])
sys.exit(asyncio.run(run(App(config, board), clock)))
