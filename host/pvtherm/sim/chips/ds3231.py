"""A DS3231, as it comes out of its bag: stopped, in the year 2000."""

import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvtherm.sim.virtual_clock import VirtualClock


class Ds3231:
    FAULTS = ("absent",)

    def __init__(self, clock: "VirtualClock") -> None:
        self.fault: str | None = None
        self.registers = bytearray(b"\0\0\0\1\1\1\0" + bytes(7) + b"\x1c\x88\0\0\0")
        self._clock = clock
        self._counted_ms = clock.ms
        self._pointer = 0

    def set(self, unix: int) -> None:
        year, month, day, hour, minute, second, weekday = time.gmtime(unix)[:7]
        fields = (second, minute, hour, weekday + 1, day, month, year % 100)
        self.registers[:7] = bytes(int(str(field), 16) for field in fields)

    def write(self, data: bytes) -> None:
        self._tick()
        self._pointer = data[0]
        self.registers[data[0] : data[0] + len(data) - 1] = data[1:]
        if data[0] == 0 and len(data) > 1:
            self._counted_ms = self._clock.ms

    def read(self, count: int) -> bytes:
        self._tick()
        return bytes(self.registers[self._pointer : self._pointer + count])

    def stop(self) -> None:
        """The register pointer outlasts a stop condition."""

    def _tick(self) -> None:
        seconds = (self._clock.ms - self._counted_ms) // 1000
        if seconds:
            self._counted_ms += 1000 * seconds
            second, minute, hour, _, day, month, year = [int(f"{b:x}") for b in self.registers[:7]]
            march_year, march_month = 2000 + year - (month < 3), (month + 9) % 12
            days = march_year * 1461 // 4 + (153 * march_month + 2) // 5 + day - 719484
            self.set(86400 * days + 3600 * hour + 60 * minute + second + seconds)
