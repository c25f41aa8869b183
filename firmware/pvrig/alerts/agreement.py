"""How the module's sensors stand to one another in one record."""

UNEVENNESS = 0.2  # of the rise: a sound module's spots differ more, the more that it is heated
_MIN_RISE_K = 5  # with less rise than this, even a loose sensor agrees
RECOVERED = 0.7  # of the allowance


class SensorAgreement:
    """`values` are of the sensors that work, and `kept` of those that are not left out."""

    def __init__(
        self, values: dict[str, float], kept: dict[str, float], air: float | None, limit: float
    ) -> None:
        ordered = sorted(values.values())
        self.values, self.kept = values, kept or values
        self.median = ordered[len(ordered) // 2]
        self.allowance = limit + UNEVENNESS * (0 if air is None else max(self.median - air, 0))
        self.is_warm = air is None or self.median - air > _MIN_RISE_K
        agreeing = sum(abs(value - self.median) <= self.allowance for value in ordered)
        self.has_majority = len(ordered) > 2 and 2 * agreeing > len(ordered)
        self.width = max(self.kept.values()) - min(self.kept.values())
        self.is_split = self.width > self.allowance and (
            len(self.kept) == 2 or not self.has_majority
        )
        self.has_recovered = self.is_warm and (
            self.width < RECOVERED * self.allowance or (len(self.kept) > 2 and not self.is_split)
        )
