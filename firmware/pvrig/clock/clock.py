"""Wall time, kept as an integer offset from the board's uptime."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pvrig.interfaces import Json

_STEP_MS = 2000  # a smaller correction is drift, and is not flagged


class Clock:
    """The logger's clock. It reads as uptime until it is set, and as Unix time afterwards."""

    def __init__(self, uptime_ms: "Callable[[], int]") -> None:
        self._uptime_ms = uptime_ms
        self.source = "unset"
        self.steps = 0
        self.boot_time = 0  # Unix seconds at zero uptime, fixed when the clock is first set
        self._offset_ms = 0

    def is_set(self) -> bool:
        return self.source != "unset"

    def now_ms(self) -> int:
        return self._uptime_ms() + self._offset_ms

    def set(self, unix_ms: int, source: str) -> None:
        """Set the time. A large correction is counted in `steps`."""
        change = unix_ms - self.now_ms()
        self._offset_ms += change
        if not self.is_set():
            # Round down. Rounding up could date a record in the future, or after the next record.
            self.boot_time = self._offset_ms // 1000
        self.source = source
        if abs(change) > _STEP_MS:
            self.steps += 1

    def status(self) -> "Json":
        return {
            "clock": self.source,
            "time": self.now_ms() // 1000 if self.is_set() else None,
            "boot_time": self.boot_time or None,
        }
