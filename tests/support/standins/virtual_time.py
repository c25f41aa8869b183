"""Virtual time on the unix port, for the module time, asyncio, the stand-ins and the chips."""

import sys
import time as real_time
from asyncio import core

import world

_DAY_MS = 86_400_000
_PERIOD = real_time.ticks_add(0, -1) + 1  # 12 days, in 32 bits


class VirtualTime:
    """`start` is in Unix seconds. `on_passing` is called whenever time has moved on."""

    gmtime, ticks_diff = staticmethod(real_time.gmtime), staticmethod(real_time.ticks_diff)
    ticks_add = staticmethod(real_time.ticks_add)

    def __init__(self, start, on_passing):
        self.now, self._start_ms, self._on_passing = 0, 1000 * start, on_passing
        # Tasks that are due at once carry the real ticks, so the virtual ones must stay ahead.
        self._ahead = real_time.ticks_ms() + 10**7
        core.ticks = lambda: (self._ahead + self.now % _DAY_MS) % _PERIOD
        sys.modules["time"], world.now_ms = self, lambda: self.now
        world.kept["rtc_ms"] = self._start_ms
        self.new_event_loop()

    def new_event_loop(self):
        core.new_event_loop()
        core._io_queue.wait_io_event = self.sleep_ms

    @property
    def ms(self):
        return self._start_ms + self.now

    def ticks_ms(self):
        return self.now % _PERIOD

    def ticks_us(self):
        return 1000 * self.now % _PERIOD

    def time_ns(self):
        return 1_000_000 * world.rtc_ms()

    def sleep(self, seconds):
        for _ in range(seconds):
            self.sleep_ms(1000)

    def sleep_ms(self, ms):
        if self.now % _DAY_MS + ms >= _DAY_MS:
            _take_a_day_off_every_wait()
        self.now += ms
        self._on_passing()


def _take_a_day_off_every_wait():
    """asyncio's ticks begin again each day, so that they never lap the real ones."""
    queue, tasks = core._task_queue, []
    while queue.peek():
        tasks.append(queue.pop())
    for task in tasks:
        queue.push(task, real_time.ticks_add(task.ph_key, -_DAY_MS))
