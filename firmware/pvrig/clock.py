"""Wall time, kept as an integer offset from the board's uptime."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Board

_STEP_MS = 2000  # a smaller correction is drift, and is not flagged


class Clock:
    """Reads as uptime until it is set, and as Unix time afterwards."""

    def __init__(self, board: "Board") -> None:
        self._uptime_ms = board.uptime_ms
        self.source = "unset"
        self.offset_ms = 0
        self.steps = 0
        now = board.time()
        if now is not None:
            self.source = "rtc"
            self.offset_ms = now * 1000 - board.uptime_ms()

    def is_set(self) -> bool:
        return self.source != "unset"

    def now_ms(self) -> int:
        return self._uptime_ms() + self.offset_ms

    def set(self, unix_ms: int, source: str) -> None:
        change = unix_ms - self.now_ms()
        self.offset_ms += change
        self.source = source
        if abs(change) > _STEP_MS:
            self.steps += 1
