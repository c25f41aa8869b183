"""Counts clean pulses on an ESP32."""

from machine import Counter, Pin

_MAX_FILTER_NS = 12_500


class HardwareCounter:
    """The ESP32's pulse-counter peripheral. It misses no pulse, but needs a bounce-free signal."""

    def __init__(self, source: Pin) -> None:
        self._counter = Counter(0, source, edge=Counter.FALLING, filter_ns=_MAX_FILTER_NS)
        self._count: int = self._counter.value()

    def take(self) -> int:
        before, self._count = self._count, self._counter.value()
        return int(self._count - before)
