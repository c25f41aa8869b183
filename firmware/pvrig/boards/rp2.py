"""Port code for the Pico W and Pico 2 W. The module esp32 defines the same names."""

import sys
import time

import machine
from machine import WDT, Timer

from pvrig.boards import heap
from pvrig.boards.pio_counter import PioCounter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


WIFI = "pvrig.boards.rp2_wifi"
LED = "LED"
TLS_BYTES = 21_248  # of Python's heap, for the TLS buffers: 16,725 bytes in and 4,437 out
_WATCHDOG_MS = 8388  # the RP2040's maximum
_WATCHDOG_REASON = {"RP2040": 0x40058008, "RP2350": 0x400D8008}  # a register's address
_FORCED = 0x02  # the bit in that register for machine.reset(), as opposed to a timeout
_WATCHDOG_RESET = 3
_YEAR_AT_HARD_RESET = 2021
_UNSET_SINCE_SOFT_RESET = (2001, 1, 1, 0, 0, 0, 0, 0)

counter = PioCounter
largest_free_block = heap.largest_block


def is_short_of_memory() -> bool:
    return False


def read_reset_cause() -> str:
    """Return why the board started.

    machine.reset_cause() reports the last hard reset, even after a soft one. A hard reset puts the
    clock in 2021, so this function moves it to 2001: any year but 2021 then means a soft reset.
    """
    if machine.RTC().datetime()[0] != _YEAR_AT_HARD_RESET:
        return "soft_reset"
    machine.RTC().datetime(_UNSET_SINCE_SOFT_RESET)
    if machine.reset_cause() != _WATCHDOG_RESET:
        return "power_on"
    chip = "RP2350" if "RP2350" in sys.implementation._machine else "RP2040"
    return "reset" if machine.mem32[_WATCHDOG_REASON[chip]] & _FORCED else "watchdog"


def time_ms() -> int:
    return time.time_ns() // 1_000_000


def start_watchdog(each_second: "Callable[[Timer], None]") -> tuple[WDT, Timer]:
    """Start the hardware watchdog, and a timer that calls `each_second`.

    The timer is a hard interrupt, so that it also runs during a TLS handshake.
    """
    return WDT(timeout=_WATCHDOG_MS), Timer(-1, period=1000, callback=each_second, hard=True)
