"""How well a module's temperature sensors agree in one record."""

# Of the rise above air: a hotter module is less uniform, even with no fault.
ALLOWANCE_PER_RISE = 0.2
MIN_RISE_K = 5  # with less rise than this, even a loose sensor agrees
RECOVERED = 0.7  # of the allowance: sensors agree again below this (hysteresis)


class SensorAgreement:
    """Compares the readings of two or more sensors on one module.

    `values` are the readings of all working sensors, and `kept` of those not left out of the mean.
    `allowance` is how far two readings may differ, in K: `limit` plus a part of the rise above air.
    `is_split` means that the kept readings are further apart, and no majority can settle it.
    """

    def __init__(
        self, values: dict[str, float], kept: dict[str, float], air: float | None, limit: float
    ) -> None:
        ordered = sorted(values.values())
        self.values, self.kept = values, kept or values
        self.median = ordered[len(ordered) // 2]
        self.allowance = limit + ALLOWANCE_PER_RISE * (
            0 if air is None else max(self.median - air, 0)
        )
        self.is_warm = air is None or self.median - air > MIN_RISE_K
        agreeing = sum(abs(value - self.median) <= self.allowance for value in ordered)
        self.has_majority = len(ordered) > 2 and 2 * agreeing > len(ordered)
        self.width = max(self.kept.values()) - min(self.kept.values())
        self.is_split = self.width > self.allowance and (
            len(self.kept) == 2 or not self.has_majority
        )
        self.has_recovered = self.is_warm and (
            self.width < RECOVERED * self.allowance or (len(self.kept) > 2 and not self.is_split)
        )
