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

    from network import WLAN

    from pvrig.schemas import WifiConfig

JOIN_FAILURES = {
    15: "the handshake timed out: check the password",
    201: "no such network (it must be 2.4 GHz)",
    202: "wrong password",
    204: "the handshake timed out: check the password",
    210: "the network's security is of another kind: it must be WPA2 or WPA3 with a password",
    211: "the network's security is too weak, or it has no password",
    212: "the signal is too weak",
}
LED = None  # boards differ, so the rig file names it
TLS_BYTES = 0  # TLS uses the ESP-IDF heap, in which Python cannot reserve memory
_RESET_CAUSES = {1: "power_on", 2: "reset", 3: "watchdog", 4: "deep_sleep", 5: "soft_reset"}
_WATCHDOG_MS = 60_000  # timers here are soft, and wait for a TLS handshake to end


def counter(number: int, debounce_ms: float) -> "HardwareCounter | InterruptCounter":
    """Return a pulse counter for a pin. The hardware counter cannot debounce a switch."""
    source = Pin(number, Pin.IN, Pin.PULL_UP)
    return InterruptCounter(source, debounce_ms) if debounce_ms else HardwareCounter(source)


def largest_free_block() -> int:
    """Return the largest free block of the ESP-IDF heap, which TLS and Wi-Fi use, in bytes."""
    return int(max(largest for _, _, largest, _ in esp32.idf_heap_info(esp32.HEAP_DATA)))


def reset_cause() -> str:
    return _RESET_CAUSES.get(machine.reset_cause(), "unknown")


def time_ms() -> int:
    year, month, day, _, hour, minute, second, microsecond = machine.RTC().datetime()
    unix = calendar.to_unix(year, month, day, hour, minute, second)
    return 1000 * unix + int(microsecond) // 1000


def watchdog(each_second: "Callable[[Timer], None]") -> tuple[WDT, Timer]:
    """Start the hardware watchdog, and a timer that calls `each_second`."""
    timer = Timer(0)
    timer.init(period=1000, callback=each_second)
    return WDT(timeout=_WATCHDOG_MS), timer


def cut_radio_power(wlan: "WLAN") -> None:
    """Do nothing: active(False) has stopped the radio, and this port can do no more."""


def connect(wlan: "WLAN", settings: "WifiConfig") -> None:
    """Start joining the network, with one retry. Endless retries (the default) hide errors."""
    wlan.config(reconnects=1)
    wlan.connect(settings["ssid"], settings["password"] or "")
