"""Port code for the ESP32 and ESP32-S3. The module rp2 defines the same names."""

import esp32
import machine
from machine import WDT, Pin, Timer

from pvrig.boards.hardware_counter import HardwareCounter
from pvrig.boards.interrupt_counter import InterruptCounter
from pvrig.clock import calendar

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


WIFI = "pvrig.boards.esp32_wifi"
LED = None  # boards differ, so the rig file names it
TLS_BYTES = 0  # TLS uses the ESP-IDF heap, in which Python cannot reserve memory
_RESET_CAUSES = {1: "power_on", 2: "reset", 3: "watchdog", 4: "deep_sleep", 5: "soft_reset"}
_WATCHDOG_MS = 60_000  # timers here are soft, and wait for a TLS handshake to end
_PSRAM_BYTES = 1_000_000  # more than any chip's own RAM, and less than any PSRAM


def counter(number: int, debounce_ms: float) -> "HardwareCounter | InterruptCounter":
    """Return a pulse counter for a pin. The hardware counter cannot debounce a switch."""
    source = Pin(number, Pin.IN, Pin.PULL_UP)
    return InterruptCounter(source, debounce_ms) if debounce_ms else HardwareCounter(source)


def largest_free_block() -> int:
    """Return the largest free block of the ESP-IDF heap, which TLS and Wi-Fi use, in bytes."""
    return int(max(largest for _, _, largest, _ in esp32.idf_heap_info(esp32.HEAP_DATA)))


def is_short_of_memory() -> bool:
    """Whether there is no PSRAM. Wi-Fi then needs Python's heap to stay within 112,000 bytes."""
    return sum(total for total, _, _, _ in esp32.idf_heap_info(esp32.HEAP_DATA)) < _PSRAM_BYTES


def read_reset_cause() -> str:
    return _RESET_CAUSES.get(machine.reset_cause(), "unknown")


def time_ms() -> int:
    year, month, day, _, hour, minute, second, microsecond = machine.RTC().datetime()
    unix = calendar.to_unix(year, month, day, hour, minute, second)
    return 1000 * unix + int(microsecond) // 1000


def start_watchdog(each_second: "Callable[[Timer], None]") -> tuple[WDT, Timer]:
    """Start the hardware watchdog, and a timer that calls `each_second`."""
    timer = Timer(0)
    timer.init(period=1000, callback=each_second)
    return WDT(timeout=_WATCHDOG_MS), timer
