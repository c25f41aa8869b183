"""Reduces the samples of one interval to a record."""

from math import atan2, cos, degrees, radians, sin

from pvrig import record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.measure.sample import Sample
    from pvrig.schemas import Record


class Averager:
    """Accumulates the samples of one record interval, and gives their means.

    A field's mean is null unless more than half of the samples have a value for it. The gust is a
    maximum, and the wind direction is a vector mean. With fewer than `expected` samples, the record
    is flagged "partial".
    """

    def __init__(self, fields: list[str], expected: int) -> None:
        self._fields = fields
        self._expected = expected
        self._reset()

    def _reset(self) -> None:
        self.samples = 0
        self._totals = [0.0] * len(self._fields)
        self._counts = [0] * len(self._fields)
        self._gust = self._north = self._east = 0.0
        self._flags: set[str] = set()

    def add(self, sample: "Sample") -> None:
        self.samples += 1
        self._flags.update(sample.flags)
        if sample.stepped:
            self._flags.add("clock_step")
        for i, field in enumerate(self._fields):
            value = sample.values[field]
            if value is not None:
                self._totals[i] += value
                self._counts[i] += 1
        self._gust = max(self._gust, sample.values.get("wind_gust") or 0.0)
        direction = sample.values.get("wind_direction")
        if direction is not None:
            self._north += cos(radians(direction))
            self._east += sin(radians(direction))

    def discard(self, field: str) -> None:
        """Discard a field's samples so far in this interval, and flag the field as "partial"."""
        i = self._fields.index(field)
        self._totals[i], self._counts[i] = 0.0, 0
        self._flags.add(field + ":partial")

    def finish(self) -> "Record":
        """Return the interval's values and flags, and start the next interval."""
        result: Record = {}
        for i, field in enumerate(self._fields):
            count = self._counts[i]
            mean = self._totals[i] / count if 2 * count > self.samples else None
            result[field] = record.rounded(field, mean)
        if result.get("wind_gust") is not None:
            result["wind_gust"] = record.rounded("wind_gust", self._gust)
        if result.get("wind_direction") is not None:
            result["wind_direction"] = round(degrees(atan2(self._east, self._north))) % 360
        if self.samples < self._expected:
            self._flags.add("partial")
        result["flags"] = sorted(self._flags)
        self._reset()
        return result
