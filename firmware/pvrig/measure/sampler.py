"""Reads every sensor on a schedule aligned to the clock."""

from pvrig.measure.channel import Channel
from pvrig.measure.sample import Sample
from pvrig.sensors.sensor import build_driver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.clock.clock import Clock
    from pvrig.interfaces import Board, Json

_POLL_MS = 1000
SLACK_MS = 40  # for bus traffic and scheduling, on top of the conversion times


class Sampler:
    """Reads all the sensors once every `period` seconds.

    A tick is a multiple of the period on the clock. Each sample has the time of its tick.
    """

    def __init__(self, specs: "list[Json]", period: int, board: "Board", clock: "Clock") -> None:
        self.progress = 0
        self._board = board
        self._clock = clock
        self._sampled_ms = self._polled_ms = board.uptime_ms()
        self.channels = [Channel(s, build_driver(s, board.buses, self.wait)) for s in specs]
        # Reading starts this early, so that a sample lies inside the interval that it ends.
        self.lead_ms = sum(c.sensor.read_ms for c in self.channels) + SLACK_MS
        self._counters = [c.sensor for c in self.channels if c.sensor.is_polled]
        self._poll(board.uptime_ms())
        self.realign(period)

    def fields(self, module: str) -> list[str]:
        """Return the fields that a module's sensors measure. The weather is the first module's."""
        own = [channel for channel in self.channels if channel.module == module]
        return [field for channel in own for field in (channel.name,) + channel.sensor.extras]

    def realign(self, period: int) -> None:
        """Restart the schedule from the current time, without flagging a clock step."""
        self.period = period
        self._tick_ms = self._last_tick()
        self._steps = self._clock.steps

    async def next(self) -> Sample:
        """Wait for the next tick, and return the sample that ends there."""
        await self._wait_for_tick()
        sample = Sample()
        sample.time = self._tick_ms // 1000
        sample.dated = self._clock.is_set()
        sample.stepped = self._steps != self._clock.steps
        self._steps = self._clock.steps
        now = self._board.uptime_ms()
        sample.elapsed = (now - self._sampled_ms) / 1000
        self._sampled_ms = now
        for channel in self.channels:
            await self._read(channel, sample.module_part(channel.module))
        self.progress += 1
        return sample

    async def _read(self, channel: Channel, sample: Sample) -> None:
        """Read one channel into the sample, and log when a fault starts, changes or ends."""
        previous_fault = channel.fault
        sample.values[channel.name] = await channel.read()
        fault = channel.fault
        for extra in channel.sensor.extras:
            sample.values[extra] = channel.extra(extra)
        if fault:
            sample.flags.append(channel.name + ":" + fault.reason)
            if not previous_fault or previous_fault.reason != fault.reason:
                self._board.log(f"{channel.field}: {fault.reason}: {fault.hint}")
        elif previous_fault:
            self._board.log(f"{channel.field}: working again")

    def _last_tick(self) -> int:
        """Return the latest tick, in ms, whose reading should already have started."""
        period = 1000 * self.period
        return (self._clock.now_ms() + self.lead_ms) // period * period

    async def _wait_for_tick(self) -> None:
        """Wait until `lead_ms` before the next tick, following any step of the clock."""
        clock, period = self._clock, 1000 * self.period
        steps = self._steps
        while True:
            if steps != clock.steps:
                steps, self._tick_ms = clock.steps, self._last_tick()
            # A tick is skipped only if its reading would start over half a period late.
            nearest = (clock.now_ms() + self.lead_ms + period // 2) // period * period
            tick = max(nearest, self._tick_ms + period)
            remaining = tick - self.lead_ms - clock.now_ms()
            if remaining <= 0:
                self._tick_ms = tick
                return
            await self.wait(min(remaining, period))

    async def wait(self, ms: int) -> None:
        """Sleep for `ms`, waking each second to poll any pulse counters."""
        board = self._board
        if not self._counters:
            await board.sleep_ms(ms)
            return
        now = board.uptime_ms()
        end = now + ms
        while now < end:
            await board.sleep_ms(max(0, min(end, self._polled_ms + _POLL_MS) - now))
            now = board.uptime_ms()
            if now - self._polled_ms >= _POLL_MS:
                self._poll(now)

    def _poll(self, now: int) -> None:
        self._polled_ms = now
        for sensor in self._counters:
            sensor.poll(now)
