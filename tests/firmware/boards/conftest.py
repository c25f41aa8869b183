"""The port code on CPython, over stand-ins for machine and network, in virtual time."""

import asyncio
import gc
import json
import sys
import time
import traceback
from types import SimpleNamespace

import pytest

from pvrig.journal.flash import with_checksum
from pvtherm.sim.simulated_buses import SimulatedBuses
from support import ROOT
from support.bench import NOON, SetWeather, config
from support.link import Link
from support.virtual_loop import VirtualLoop

_STANDINS = ("world", "machine", "network", "rp2", "esp32", "onewire", "pvrig.boards")
_PERIOD = 2**30


class WatchdogReset(BaseException):
    pass


class Hardware:
    """A simulated board. `ticks_at_start` sets when the tick counter wraps."""

    WatchdogReset = WatchdogReset

    def __init__(self):
        import world

        self.world, self.loop = world, VirtualLoop()
        self.ticks_at_start, self.stop_at, self.blocked = 0, None, False
        self.loop.on_advance = self._interrupts
        self._fired = 0
        self._reset_at = 0.0
        world.now_ms = lambda: round(1000 * (self.loop.now - self._reset_at))
        world.access_point = ("lab", "s3cret")

    @property
    def ms(self):
        return 1000 * NOON + round(1000 * self.loop.now)

    def wire(self, board="pico_w", **changes):
        """Write rig.json, and connect simulated chips to match it."""
        changes = {"wifi": {"ssid": "lab", "password": "s3cret"}, "clock": {"ntp": ""}} | changes
        self.config = config(board=board, **changes)
        self.world.port = "esp32" if "esp" in board else "rp2"
        self.world.buses = SimulatedBuses(self.config, SetWeather(), self, 0)
        with open("rig.json", "w") as file:
            file.write(with_checksum(json.dumps(self.config).encode()).decode())

    def load(self):
        from pvrig.boards import start

        _, board, app = start.load()
        return SimpleNamespace(board=board, app=app)

    def run(self, coroutine):
        try:
            return self.loop.run_until_complete(coroutine)
        finally:
            self.stop_at = None
            self.loop.on_advance = lambda: None
            for task in asyncio.all_tasks(self.loop):
                task.cancel()
            self.loop.run_until_complete(asyncio.sleep(1))
            self.loop.on_advance = self._interrupts

    def boot(self, seconds):
        """Run the firmware, press Ctrl-C after `seconds`, and return how the run ended."""
        from pvrig.boards import start

        self.world.timers.clear()
        self.stop_at = self.loop.now + seconds
        try:
            start.main()
        except WatchdogReset:
            return self.hard_reset("watchdog")
        except sys.modules["machine"].HardReset:
            return self.hard_reset("reset")
        except SystemExit:
            ending = "soft reset"
        else:
            ending = "repl"
        self.world.kept["soft"] = True
        return ending

    def hard_reset(self, cause):
        self.world.kept, self._reset_at = self.world.after_hard_reset(cause), self.loop.now
        self.world.timers.clear()
        self.ticks_at_start = -1000 * self.loop.now
        return cause

    @property
    def radio(self):
        return self.world.kept["radio"]

    @property
    def app(self):
        return sys.modules["pvrig.boards.start"].app

    def serve(self, monkeypatch):
        """Make every connection reach a simulated broker, and return that broker."""

        async def open_connection(*_, **__):
            if self.radio["stalled"]:
                await asyncio.Event().wait()
            return await broker.open()

        broker = Link(passes=lambda: not self.radio["stalled"])
        monkeypatch.setattr(asyncio, "open_connection", open_connection)
        return broker

    def block(self, seconds):
        """Block as native code does: no task runs, and only hard timers fire."""
        self.blocked = True
        try:
            self.sleep(seconds)
        finally:
            self.blocked = False
        for timer in self.world.timers:  # a soft timer fires once the block ends
            timer.callback(timer)

    def sleep(self, seconds):
        for _ in range(seconds):
            self.loop.now += 1
            self._interrupts()

    def _interrupts(self):
        if int(self.loop.now) > self._fired:
            self._fired = int(self.loop.now)
            for timer in self.world.timers:
                if timer.hard or not self.blocked:
                    timer.callback(timer)
        watchdog = self.world.kept["watchdog"]
        if watchdog and self.world.now_ms() > sum(watchdog):
            raise WatchdogReset
        if self.stop_at and self.loop.now >= self.stop_at:
            self.stop_at = None
            raise KeyboardInterrupt


@pytest.fixture
def hardware(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(ROOT / "tests" / "support" / "standins")
    monkeypatch.chdir(tmp_path)
    bench = Hardware()

    def ticks(per_ms):
        return lambda: round(per_ms * (bench.ticks_at_start + 1000 * bench.loop.now)) % _PERIOD

    for module, name, function in (
        (time, "ticks_ms", ticks(1)),
        (time, "ticks_us", ticks(1000)),
        (time, "ticks_add", lambda a, b: (a + b) % _PERIOD),
        (time, "ticks_diff", lambda a, b: (a - b + _PERIOD // 2) % _PERIOD - _PERIOD // 2),
        (time, "sleep", bench.sleep),
        (time, "sleep_ms", lambda ms: setattr(bench.loop, "now", bench.loop.now + ms / 1000)),
        (time, "sleep_us", lambda us: None),
        (time, "time_ns", lambda: 1_000_000 * bench.world.rtc_ms()),
        (sys.implementation, "_machine", "Raspberry Pi Pico W with RP2040"),
        (sys.implementation, "_mpy", 0x1306),
        (gc, "mem_free", lambda: 100_000),
        (gc, "threshold", lambda amount=-1: -1),
        (gc, "collect", lambda: None),
        (sys, "print_exception", lambda error, file: traceback.print_exception(error, file=file)),
        (asyncio, "run", bench.run),
    ):
        monkeypatch.setattr(module, name, function, raising=False)
    yield bench
    bench.loop.close()
    vars(sys.modules["pvrig"]).pop("boards", None)
    for name in [name for name in sys.modules if name in _STANDINS or "pvrig.boards." in name]:
        del sys.modules[name]
