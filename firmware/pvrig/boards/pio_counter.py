"""Counts pulses on a Pico."""

import rp2
from machine import Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rp2.asm_pio import jmp, label, pin, set, wait, x_dec, y, y_dec

_STEADY_CYCLES = 64
_MIN_DEBOUNCE_MS = 0.01
_MOVE_X_TO_ISR, _PUSH = 0xA0C1, 0x8000


@rp2.asm_pio()
def _debounced_count() -> None:
    """Decrement X once the pin has been low for 64 cycles, then wait until it is high as long."""
    label("high")
    wait(0, pin, 0)
    set(y, 31)
    label("falling")
    jmp(pin, "high")
    jmp(y_dec, "falling")
    jmp(x_dec, "low")
    label("low")
    wait(1, pin, 0)
    set(y, 31)
    label("rising")
    jmp(pin, "still_high")
    jmp("low")
    label("still_high")
    jmp(y_dec, "rising")


class PioCounter:
    """Counts pulses with a PIO state machine, which runs on while flash writes mask interrupts."""

    def __init__(self, number: int, debounce_ms: float) -> None:
        source = Pin(number, Pin.IN, Pin.PULL_UP)
        hertz = int(_STEADY_CYCLES * 1000 / max(debounce_ms, _MIN_DEBOUNCE_MS))
        # The radio takes a state machine of its own: the highest that is free.
        self._machine = rp2.StateMachine(
            0, _debounced_count, freq=hertz, in_base=source, jmp_pin=source
        )
        self._machine.active(1)
        self._x = 0
        self.take()

    def take(self) -> int:
        self._machine.exec(_MOVE_X_TO_ISR)
        self._machine.exec(_PUSH)
        before, self._x = self._x, self._machine.get()
        return (before - self._x) & 0xFFFFFFFF
