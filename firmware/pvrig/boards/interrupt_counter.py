"""Counts a bouncing switch on an ESP32."""

import time

from machine import Pin


class InterruptCounter:
    """Counts falling edges by interrupt, once the new level has held for the debounce time.

    The ESP32's handlers are soft interrupts. A late handler can miss a pulse, but never adds one.
    """

    def __init__(self, source: Pin, debounce_ms: float) -> None:
        self._debounce_us = int(1000 * debounce_ms)
        self._edge_us = time.ticks_us()
        self._level = self._steady = source.value()
        self._count = self._taken = 0
        source.irq(self._on_edge, Pin.IRQ_FALLING | Pin.IRQ_RISING)

    def _on_edge(self, source: Pin) -> None:
        now = time.ticks_us()
        # After nine minutes with no edge, the difference may have wrapped below zero.
        if not 0 <= time.ticks_diff(now, self._edge_us) < self._debounce_us:
            self._count += self._steady > self._level
            self._steady = self._level
        self._edge_us, self._level = now, source.value()

    def take(self) -> int:
        before, self._taken = self._taken, self._count
        return self._taken - before
