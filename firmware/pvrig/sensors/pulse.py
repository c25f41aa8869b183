"""Driver for anemometers that give pulses."""

from pvrig.sensors.sensor import Sensor, SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses, Json, Wait

_GUST_POLLS = 3


class Pulse(Sensor):
    """A cup or propeller anemometer on a pulse counter: measures wind speed and gust in m/s.

    speed = slope x frequency + intercept, or 0 with no pulses. The gust is the highest 3 s running
    mean, updated each second.
    """

    is_polled = True
    extras = ("wind_gust",)

    def __init__(self, spec: "Json", buses: "Buses", wait: "Wait") -> None:
        self._counter = buses.counter(spec["pin"], spec["debounce_ms"])
        self._wait = wait
        self._slope: float = spec["slope"]
        self._intercept: float = spec["intercept"]
        self._polled_ms: int | None = None
        self._recent: list[tuple[int, int]] = []  # (pulses, ms) of the latest polls
        self._pulses = self._ms = 0
        self._peak = 0.0
        self._failed = False
        self.wind_gust = 0.0

    def poll(self, uptime_ms: int) -> None:
        """Add the pulses since the last poll to the totals, and update the gust."""
        previous_ms, self._polled_ms = self._polled_ms, uptime_ms
        try:
            pulses = self._counter.take()
        except OSError:
            self._failed = True
            return
        if previous_ms is None:
            return
        self._pulses += pulses
        self._ms += uptime_ms - previous_ms
        recent = self._recent
        recent.append((pulses, uptime_ms - previous_ms))
        if len(recent) == _GUST_POLLS:
            (p1, t1), (p2, t2), (p3, t3) = recent
            self._peak = max(self._peak, self._speed(p1 + p2 + p3, t1 + t2 + t3))
            recent.pop(0)

    async def read(self) -> float:
        """Return the mean speed since the last read, and set `wind_gust`."""
        if not self._recent and not self._failed:
            await self._wait(1000)  # just started: nothing has been counted yet
        pulses, ms, peak, failed = self._pulses, self._ms, self._peak, self._failed
        self._pulses, self._ms, self._peak, self._failed = 0, 0, 0.0, False
        if failed:
            raise SensorFault("absent", "the pulse counter cannot be read")
        # With 1 s sampling there may have been no poll since the last read: reuse the latest.
        speed = self._speed(pulses, ms) if ms else self._speed(*self._recent[-1])
        self.wind_gust = max(peak, speed)
        return speed

    def _speed(self, pulses: int, ms: int) -> float:
        return self._slope * pulses * 1000 / ms + self._intercept if pulses else 0.0
