"""Pico W and Pico 2 W. The module esp32 has the same names."""

import sys
import time

import machine
from machine import WDT, Timer

from pvrig.boards import heap
from pvrig.boards.pio_counter import PioCounter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from network import WLAN

    from pvrig.interfaces import Json

JOIN_FAILURES = {
    2: "joined, but given no address",
    -1: 'the join failed: a network with only WPA3 needs wifi.security = "wpa3"',
    -2: "no such network (it must be 2.4 GHz)",
    -3: "wrong password",
}
LED = "LED"
TLS_BYTES = 21_248  # of Python's heap, for its buffers of 16,725 in and 4,437 out
_WATCHDOG_MS = 8388  # the most that an RP2040 allows
_WATCHDOG_REASON = {"RP2040": 0x40058008, "RP2350": 0x400D8008}  # a register's address
_FORCED = 0x02  # in that register: machine.reset(), and not the timer
_WATCHDOG_RESET = 3
_YEAR_AT_HARD_RESET = 2021
_UNSET_SINCE_SOFT_RESET = (2001, 1, 1, 0, 0, 0, 0, 0)

counter = PioCounter
largest_free_block = heap.largest_block


def reset_cause() -> str:
    """The port tells only of the last hard reset. The clock shows whether that is this one."""
    if machine.RTC().datetime()[0] != _YEAR_AT_HARD_RESET:
        return "soft_reset"
    machine.RTC().datetime(_UNSET_SINCE_SOFT_RESET)
    if machine.reset_cause() != _WATCHDOG_RESET:
        return "power_on"
    chip = "RP2350" if "RP2350" in sys.implementation._machine else "RP2040"
    return "reset" if machine.mem32[_WATCHDOG_REASON[chip]] & _FORCED else "watchdog"


def time_ms() -> int:
    return time.time_ns() // 1_000_000


def watchdog(each_second: "Callable[[Timer], None]") -> tuple[WDT, Timer]:
    """The timer is hard, so that it also runs during a TLS handshake."""
    return WDT(timeout=_WATCHDOG_MS), Timer(-1, period=1000, callback=each_second, hard=True)


def cut_radio_power(wlan: "WLAN") -> None:
    """active(False) leaves the chip running: stalled if it was, and with its old country."""
    wlan.deinit()


def connect(wlan: "WLAN", settings: "Json") -> None:
    options: Json = {"security": wlan.SEC_WPA3} if settings.get("security") == "wpa3" else {}
    wlan.connect(settings["ssid"], settings["password"] or "", **options)
