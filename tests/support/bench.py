"""The firmware on simulated chips, under weather that a test sets by hand."""

import asyncio

from pvrig.app import App
from pvtherm import rig
from pvtherm.sim.simulated_board import SimulatedBoard
from pvtherm.sim.virtual_clock import VirtualClock
from pvtherm.sim.weather import Weather
from support import eventually

NOON = 1797595200


def config(broker="mqtt://127.0.0.1:1", keepalive=60, **changes):
    content = rig.reference() | {"mqtt": {"broker": broker, "keepalive": keepalive}}
    return rig.Rig.checked(content | changes).board_config()


def record(**changes):
    """A record as the wire carries it."""
    return {
        "v": 1,
        "device": "rig-1",
        "log": "9f3a61c2",
        "seq": 1,
        "time": NOON,
        "interval": 60,
        "poa_global": 812.4,
        "temp_air": 24.91,
        "wind_speed": 2.13,
        "wind_gust": 3.4,
        "temp_module": 46.12,
        "temp_module_1": 46.31,
        "temp_module_2": 45.93,
        "temp_predicted": 45.37,
        "model": "transient",
        "flags": [],
        **changes,
    }


class SetWeather(Weather):
    """A value is a number, or a function of the seconds since NOON."""

    def __init__(self, **values):
        self.values = {"poa_global": 800, "temp_air": 25, "wind_speed": 2, "temp_module": 45}
        self.values |= {"relative_humidity": 40, "wind_direction": 90}
        self.values |= {"voltage": 30, "current": 8} | values

    def value(self, field, ms):
        name = field if field in self.values else field.rpartition("/")[2]
        value = self.values.get(name, self.values["temp_module"])
        return value(ms / 1000 - NOON) if callable(value) else value


class Bench:
    def __init__(self, storage, weather=None, start=NOON, prepare=None, **changes):
        self.weather = weather or SetWeather()
        self.config = config(**changes)
        self.clock = VirtualClock(start, None, None)
        self.board = SimulatedBoard(self.config, self.weather, self.clock, str(storage))
        self.chips = self.board.buses.chips
        if prepare:
            prepare(self.board)
        self.app = App(self.config, self.board)
        self.channels = {channel.field: channel for channel in self.app.sampler.channels}

    async def advance(self, seconds):
        """Sample for `seconds`, and return the records made."""
        before = self.app.journal.last
        self.clock.end = -(-self.clock.ms // 1000) + seconds
        self.clock.finished = asyncio.Event()
        tasks = [asyncio.create_task(t) for t in (self.app.measure(), self.clock.finished.wait())]
        done, pending = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        for task in pending:
            task.cancel()
        done.pop().result()
        self.clock.end = None
        self.app.journal.flush()
        return self.records(before + 1)

    def run(self, seconds):
        return asyncio.run(self.advance(seconds))

    def records(self, first=1):
        return list(self.app.journal.records(first))

    def read(self, field):
        """One reading: the value, or the fault."""
        channel = self.channels[field]
        value = asyncio.run(channel.read())
        return channel.fault or value


async def until(condition):
    return await asyncio.to_thread(eventually, condition)


def online(rig, scenario):
    async def main():
        task = asyncio.create_task(rig.app.uplink.run())
        await until(lambda: rig.app.uplink.connected)
        await scenario()
        rig.app.uplink.stop()
        await task

    asyncio.run(main())
