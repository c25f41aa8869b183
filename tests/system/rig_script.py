"""Runs a rig for four morning hours, on either Python: rig_script.py CONFIG STORAGE."""

import asyncio
import json
import sys

from pvrig.app import App
from pvtherm.sim.board import SimulatedBoard
from pvtherm.sim.clock import VirtualClock
from pvtherm.sim.run import run
from pvtherm.sim.weather import GeneratedWeather

START = 1797570000
config = json.loads(sys.argv[1])
clock = VirtualClock(START, START + 4 * 3600, None)
board = SimulatedBoard(config, GeneratedWeather(4, START), clock, sys.argv[2])
sys.exit(asyncio.run(run(App(config, board), clock)))
