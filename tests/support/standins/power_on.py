"""Wires the stand-ins up on the unix port, in real time, as /outside/wiring.json says."""

import _thread
import json
import sys
import time

import world

from pvtherm.sim.simulated_buses import SimulatedBuses


class Clock:
    @property
    def ms(self):
        return time.time_ns() // 1_000_000


class Weather:
    noiseless = ()

    def value(self, field, ms):
        return wiring["weather"].get(field, 45)


def keep():
    """A line each time: the timer's thread calls it too, and the process may end in the middle."""
    with open("/outside/kept.json", "a") as file:
        file.write(json.dumps(world.kept) + "\n")


class Time:
    """The module time, telling the board's own time of day."""

    def __getattr__(self, name):
        return getattr(time, name)

    def time_ns(self):
        return 1_000_000 * world.rtc_ms()


def tick(timer):
    while True:
        time.sleep_ms(timer.period)
        timer.callback(timer)


with open("/outside/wiring.json") as file:
    wiring = json.load(file)
clock = Clock()
world.now_ms = lambda: clock.ms - wiring["powered_ms"]
world.buses = SimulatedBuses(wiring["config"], Weather(), clock, 0)
world.forget_plain_firmware()
for field, fault in wiring["faults"].items():
    world.buses.chips[field].fault = fault
world.access_point = tuple(wiring["access_point"])
world.missing_pins = wiring["missing_pins"]
world.kept = wiring["kept"]
sys.modules["time"] = Time()
world.changed = keep
world.start_timer = lambda timer: _thread.start_new_thread(tick, (timer,))
