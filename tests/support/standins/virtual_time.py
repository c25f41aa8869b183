"""Virtual time on the unix port, for the module time, asyncio, the stand-ins and the chips."""

import sys
import time as real_time
from asyncio import core

import world


class VirtualTime:
    """`start` is in Unix seconds. `on_passing` is called whenever time has moved on."""

    gmtime, ticks_diff = staticmethod(real_time.gmtime), staticmethod(real_time.ticks_diff)

    def __init__(self, start, on_passing):
        self.now, self._start_ms, self._on_passing = 0, 1000 * start, on_passing
        # Tasks that are due at once carry the real ticks, so the virtual ones must stay ahead.
        ahead = real_time.ticks_ms() + 10**7
        core.ticks = lambda: ahead + self.now
        sys.modules["time"], world.now_ms = self, self.ticks_ms
        world.kept["rtc_ms"] = self._start_ms
        self.new_event_loop()

    def new_event_loop(self):
        core.new_event_loop()
        core._io_queue.wait_io_event = self.sleep_ms

    @property
    def ms(self):
        return self._start_ms + self.now

    def ticks_ms(self):
        return self.now

    def time_ns(self):
        return 1_000_000 * world.rtc_ms()

    def sleep(self, seconds):
        for _ in range(seconds):
            self.sleep_ms(1000)

    def sleep_ms(self, ms):
        self.now += ms
        self._on_passing()
