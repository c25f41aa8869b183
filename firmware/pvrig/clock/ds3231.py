"""The DS3231 battery-backed real-time clock."""

from pvrig.clock import calendar

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import I2c

_ADDRESS = 0x68
_HOURS, _CONTROL, _STATUS = 0x02, 0x0E, 0x0F  # registers
_RUN_ON_BATTERY = 0x1C
_OSCILLATOR_STOPPED = 0x80
_TWELVE_HOUR = 0x40


class Ds3231:
    """Reads and sets the chip's time, in UTC. A bus failure raises OSError."""

    def __init__(self, i2c: "I2c") -> None:
        self._i2c = i2c

    def read(self) -> int | None:
        """Return Unix seconds, or None if the chip has stopped or its time is not in our format."""
        data = bytearray(_STATUS + 1)
        self._i2c.writeto(_ADDRESS, b"\0")
        self._i2c.readfrom_into(_ADDRESS, data)
        # The first seven registers hold the time in binary-coded decimal.
        second, minute, hour, _, day, month, year = [10 * (b >> 4) + (b & 15) for b in data[:7]]
        if data[_STATUS] & _OSCILLATOR_STOPPED or data[_HOURS] & _TWELVE_HOUR:
            return None
        if not (1 <= month <= 12 and 1 <= day <= 31 and hour < 24 and max(minute, second) < 60):
            return None
        return calendar.to_unix(2000 + year, month, day, hour, minute, second)

    def write(self, unix: int) -> None:
        year, month, day, weekday, hour, minute, second = calendar.from_unix(unix)
        # The leading 0 is the address of the first register.
        numbers = (0, second, minute, hour, weekday + 1, day, month, year - 2000)
        self._i2c.writeto(_ADDRESS, bytes(n // 10 << 4 | n % 10 for n in numbers))
        self._i2c.writeto(_ADDRESS, bytes((_CONTROL, _RUN_ON_BATTERY, 0)))  # and clear the status
