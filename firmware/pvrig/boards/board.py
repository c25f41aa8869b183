"""What the rp2 and esp32 ports have in common."""

import asyncio
import gc
import os
import sys
import time
from binascii import hexlify

import machine

from pvrig.boards import restart_note
from pvrig.boards.buses import Buses
from pvrig.boards.wifi import Wifi
from pvrig.clock import calendar
from pvrig.control.update_files import IMAGE, SPARE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pvrig.interfaces import Json
    from pvrig.schemas import Config

_NOTE_WRITE_MS = 1500  # longer than the flash can take to write a restart note
_PROBE_EVERY_MS = 50_000  # finding the largest block takes several garbage collections


class Board:
    """A real board: implements `interfaces.Board`.

    `port` is this package's module rp2 or esp32. `image` is the Image that main.py mounted.
    """

    root = ""

    def __init__(self, config: "Config", image: "Any" = None, on_trial: bool = False) -> None:
        self.on_trial = on_trial
        self._image = image
        self.bytecode: int = sys.implementation._mpy & 0xFF
        self.name: str = config["board"]
        self.id = hexlify(machine.unique_id()).decode()
        name = "esp32" if self.name.startswith("esp32") else "rp2"
        self.port = __import__("pvrig.boards." + name, None, None, (name,))
        self.led: int | str | None = self.port.LED if config["led"] is None else config["led"]
        self.storage = restart_note.STORAGE
        self.reset_cause: str = self.port.read_reset_cause()
        self.last_crash: str | None = None
        self.failure: str | None = None
        self.needs_light_mode: bool = bool(config["wifi"]) and self.port.is_short_of_memory()
        self.runs_spare_image: bool = bool(image) and image.path == IMAGE + SPARE
        self._ticks = time.ticks_ms()
        self._uptime_ms = self._probe_due_ms = self._largest_block = 0
        self.buses = Buses(config, self.port.counter)
        self.network = Wifi(config, self.port, self.uptime_ms)

    def uptime_ms(self) -> int:
        """Return the time since the start. Call it at least every six days: the ticks wrap."""
        ticks = time.ticks_ms()
        self._uptime_ms += time.ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        return self._uptime_ms

    async def sleep_ms(self, ms: int) -> None:
        await asyncio.sleep(ms / 1000)

    def time_ms(self) -> int | None:
        now: int = self.port.time_ms()
        return now if calendar.is_credible(now // 1000) else None

    def set_time(self, unix: int) -> None:
        machine.RTC().datetime(calendar.from_unix(unix) + (0,))

    def hard_reset(self, cause: str, now_ms: int) -> None:
        """Reset the chip. A reset clears a Pico's clock, so save the time in the restart note."""
        reset_at = self.uptime_ms() + _NOTE_WRITE_MS
        restart_note.leave(cause, time_ms=now_ms + _NOTE_WRITE_MS)
        time.sleep_ms(max(0, reset_at - self.uptime_ms()))
        machine.reset()

    def read_restart_note(self) -> None:
        """Take the reset cause, the last crash and the time from the previous run's note."""
        note = restart_note.take()
        # Use the note's time only after our own reset: a power cut has an unknown length.
        if note.get("time_ms") and self.reset_cause == "reset":
            now = note["time_ms"] + time.ticks_ms()  # the ticks count from the reset
            time.sleep_ms(-now % 1000)
            self.set_time(-(-now // 1000))
        cause, self.last_crash = note.get("cause"), note.get("crash")
        if cause in ("memory", "crash", "watchdog"):
            self.failure = "memory" if "MemoryError" in (self.last_crash or "") else cause
        elif not cause and self.reset_cause != "power_on":  # it ended with no time for a note
            self.failure = "watchdog" if self.reset_cause == "watchdog" else "crash"
        # After a watchdog reset, the note may be older.
        if cause and cause != restart_note.STOPPED and self.reset_cause != "watchdog":
            self.reset_cause = cause

    def flash_bytes(self) -> tuple[int, int]:
        _, block, total, _, free = os.statvfs(self.storage)[:5]
        return free * block, total * block

    def image_renamed(self) -> None:
        if self._image:
            self._image.path = IMAGE
        self.runs_spare_image = False

    def log(self, text: str) -> None:
        print(text)

    def status(self) -> "Json":
        if self.uptime_ms() >= self._probe_due_ms:
            self._probe_due_ms = self.uptime_ms() + _PROBE_EVERY_MS
            self._largest_block = self.port.largest_free_block()
        gc.collect()
        memory = {"free_heap": gc.mem_free(), "largest_free_block": self._largest_block}
        return dict(memory, rssi=self.network.rssi())
