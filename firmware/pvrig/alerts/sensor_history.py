"""What the rules remember of a sensor's recent values."""

from pvrig.alerts.thresholds import JUMP_K, JUMP_S_PER_K

_JUMP_PER_RMS = 6  # times its usual change
_RMS_MEMORY_S = 3 * 86400
_INITIAL_RESOLUTION = 10.0
_FLAT_RANGE = 3  # W/m2


class SensorHistory:
    def __init__(self) -> None:
        self.value: float | None = None
        self.change: float | None = None
        self.earlier_change = 0.0
        self.resolution = _INITIAL_RESOLUTION  # its least change so far
        self.has_jumped = self.has_jumped_back = self._last_was_up = False
        self.flat_s = 0.0
        self._low = self._high = self._mean_square = 0.0

    def add(self, value: float | None, after_gap: bool) -> None:
        last, self.value = self.value, value
        self.earlier_change = self.change or 0
        self.change = None if value is None or last is None or after_gap else value - last
        if self.change:
            self.resolution = min(self.resolution, abs(self.change))

    def detect_jump(self, seconds: float, margin: float, update_rms: bool) -> None:
        """What is usual for this sensor is no jump, and is learnt while it `update_rms`."""
        size = abs(self.change or 0)
        allowed = max(JUMP_K + seconds / JUMP_S_PER_K, _JUMP_PER_RMS * self._mean_square**0.5)
        self.has_jumped = size > allowed + margin
        is_up = (self.change or 0) > 0
        self.has_jumped_back = self.has_jumped and is_up != self._last_was_up
        if self.has_jumped:
            self._last_was_up = is_up
        if update_rms:
            self._mean_square += (
                (min(size, allowed) ** 2 - self._mean_square) * seconds / _RMS_MEMORY_S
            )

    def track_flat_time(self, seconds: float) -> None:
        value = self.value or 0
        self._low, self._high = min(self._low, value), max(self._high, value)
        self.flat_s += seconds
        if self.change is None or self._high - self._low > _FLAT_RANGE:
            self._low, self._high, self.flat_s = value, value, 0
