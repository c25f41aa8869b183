"""What the alert rules remember of a sensor's recent values."""

from pvrig.alerts.thresholds import DEAD_JUMP_K, FLAT_POA, JUMP_K, JUMP_S_PER_K
from pvrig.durations import DAY_S

_JUMP_PER_RMS = 6  # a jump is at least this many times the sensor's RMS change
_RMS_MEMORY_DAYS = 3  # the time constant of that RMS
_INITIAL_RESOLUTION = 10.0


class SensorHistory:
    """One sensor's latest value and changes, its jumps, and how long it has been flat."""

    def __init__(self) -> None:
        self.value: float | None = None
        self.change: float | None = None
        self.earlier_change = 0.0
        self.resolution = _INITIAL_RESOLUTION  # the smallest non-zero change so far
        self.is_dead = self.has_jumped = self.has_jumped_back = self._last_was_up = False
        self.flat_s = 0.0
        self._low = self._high = self._mean_square = 0.0

    def add(self, value: float | None, after_gap: bool, is_temperature: bool) -> None:
        """Take the next value. Its `change` is None after a gap or a missing value.

        A temperature that has jumped to exactly 0 counts as missing for as long as it stays there.
        """
        last = self.value
        has_jumped = is_temperature and not after_gap and abs(last or 0) > DEAD_JUMP_K
        self.is_dead = value == 0 and (self.is_dead or has_jumped)
        self.value = value = None if self.is_dead else value
        self.earlier_change = self.change or 0
        self.change = None if value is None or last is None or after_gap else value - last
        if self.change:
            self.resolution = min(self.resolution, abs(self.change))

    def detect_jump(self, seconds: float, margin: float, update_rms: bool) -> None:
        """Set `has_jumped`, and `has_jumped_back` if the jump is opposite to the previous one.

        The limit grows with the interval and the sensor's usual noise. `margin`, in K, adds to it.
        `update_rms` lets this change count towards the usual noise.
        """
        size = abs(self.change or 0)
        allowed = max(JUMP_K + seconds / JUMP_S_PER_K, _JUMP_PER_RMS * self._mean_square**0.5)
        self.has_jumped = size > allowed + margin
        is_up = (self.change or 0) > 0
        self.has_jumped_back = self.has_jumped and is_up != self._last_was_up
        if self.has_jumped:
            self._last_was_up = is_up
        if update_rms:
            self._mean_square += (
                (min(size, allowed) ** 2 - self._mean_square) * seconds / (_RMS_MEMORY_DAYS * DAY_S)
            )

    def track_flat_time(self, seconds: float) -> None:
        """Update `flat_s`: how long the irradiance has stayed within a narrow range."""
        value = self.value or 0
        self._low, self._high = min(self._low, value), max(self._high, value)
        self.flat_s += seconds
        if self.change is None or self._high - self._low > FLAT_POA:
            self._low, self._high, self.flat_s = value, value, 0
