"""Virtual time. It advances when the firmware's sampler sleeps, and no other task does that."""

import asyncio
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable


class VirtualClock:
    """A clock that runs at `speed` times real time, or as fast as possible if `speed` is None.

    `start` and `end` are in Unix seconds. `skip` is called with each new time, and may return a
    later one to jump over a gap in the weather. At full speed, `pace` is awaited every `pace_ms` of
    virtual time, to let the network catch up.
    """

    def __init__(self, start: int, end: int | None, speed: float | None) -> None:
        self.ms = self.start_ms = start * 1000
        self.finished = asyncio.Event()
        self.skip: Callable[[int], int] = lambda ms: ms
        self.pace: Callable[[], Awaitable[None]] = lambda: asyncio.sleep(0)
        self.pace_ms = 60_000
        self.end = end
        self._paced_ms = self.ms
        self.set_speed(speed)

    def set_speed(self, speed: float | None) -> None:
        self._speed = speed
        self._due_ns = time.time_ns()

    async def sleep_ms(self, ms: int) -> None:
        """Advance the time by `ms`. If that would pass `end`, set `finished` and never return."""
        if self.end is not None and self.ms + ms > self.end * 1000:
            self.finished.set()
            await asyncio.Event().wait()
        self.ms = self.skip(self.ms + ms)
        if self._speed:
            self._due_ns += int(ms * 1e6 / self._speed)
            await asyncio.sleep(max(0, self._due_ns - time.time_ns()) / 1e9)
        elif self.ms - self._paced_ms >= self.pace_ms:
            self._paced_ms = self.ms
            await self.pace()
