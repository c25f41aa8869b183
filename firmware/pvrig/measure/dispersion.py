"""The lowest and highest sample of a field in one interval, and their standard deviation."""

from pvrig.record import rounded

TYPE_CHECKING = False
if TYPE_CHECKING:
    pass


class Dispersion:
    """Accumulates one field's minimum, maximum and standard deviation over an interval.

    It uses Welford's method, because in float32 a plain sum of squares loses a small deviation.
    """

    def __init__(self, field: str) -> None:
        self.field = field
        self.fields = [field + suffix for suffix in ("_min", "_max", "_std")]
        self._count = 0

    def add(self, value: float) -> None:
        if not self._count:
            self._low = self._high = self._mean = value
            self._squares = 0.0  # the sum of squared deviations from the mean
        self._count += 1
        self._low, self._high = min(self._low, value), max(self._high, value)
        deviation = value - self._mean
        self._mean += deviation / self._count
        self._squares += deviation * (value - self._mean)

    def finish(self, has_mean: bool) -> dict[str, float | None]:
        """Return the three statistics and start the next interval. Without a mean, all are null.

        The standard deviation divides by n, not by n - 1.
        """
        count, self._count = self._count, 0
        if not has_mean:
            return dict.fromkeys(self.fields)
        values = self._low, self._high, (self._squares / count) ** 0.5
        return {field: rounded(field, value) for field, value in zip(self.fields, values)}
