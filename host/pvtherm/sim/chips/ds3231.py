"""A simulated DS3231 real-time clock."""

import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvtherm.sim.virtual_clock import VirtualClock

_TIME_REGISTERS = 7
_MINUTE_S, _HOUR_S, _DAY_S = 60, 3600, 86400  # the chips import nothing from the firmware


class Ds3231:
    """Maxim DS3231, an I2C real-time clock: keeps the date and time.

    It starts as a new chip does: in the year 2000, with its oscillator-stop flag set.
    """

    FAULTS = ("absent",)

    def __init__(self, clock: "VirtualClock") -> None:
        self.fault: str | None = None
        self.registers = bytearray(b"\0\0\0\1\1\1\0" + bytes(7) + b"\x1c\x88\0\0\0")
        self._clock = clock
        self._counted_ms = clock.ms
        self._pointer = 0

    def set(self, unix: int) -> None:
        """Set the time registers, which are in BCD, from a Unix time."""
        year, month, day, hour, minute, second, weekday = time.gmtime(unix)[:7]
        fields = (second, minute, hour, weekday + 1, day, month, year % 100)
        self.registers[:_TIME_REGISTERS] = bytes(int(str(field), 16) for field in fields)

    def write(self, data: bytes) -> None:
        self._tick()
        self._pointer = data[0]
        self.registers[data[0] : data[0] + len(data) - 1] = data[1:]
        if data[0] == 0 and len(data) > 1:  # writing the seconds restarts the current second
            self._counted_ms = self._clock.ms

    def read(self, count: int) -> bytes:
        self._tick()
        return bytes(self.registers[self._pointer : self._pointer + count])

    def stop(self) -> None:
        """Handle an I2C stop, which leaves the register pointer unchanged."""

    def _tick(self) -> None:
        """Advance the time registers by the whole seconds that have passed."""
        seconds = (self._clock.ms - self._counted_ms) // 1000
        if seconds:
            self._counted_ms += 1000 * seconds
            second, minute, hour, _, day, month, year = [
                int(f"{b:x}") for b in self.registers[:_TIME_REGISTERS]
            ]
            # Days since 1970, counting years from March so that a leap day comes last.
            march_year, march_month = 2000 + year - (month < 3), (month + 9) % 12
            days = march_year * 1461 // 4 + (153 * march_month + 2) // 5 + day - 719484
            self.set(_DAY_S * days + _HOUR_S * hour + _MINUTE_S * minute + second + seconds)
