"""Alert hysteresis. Each alert has a score: it opens when that reaches 1, and ends at 0."""

from pvrig.durations import MINUTE_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeAlias

    AlertTiming: TypeAlias = tuple[int, int, int, int]

# A symptom's verdict on a record. A multiple moves the score that many times as fast.
PRESENT, UNKNOWN, ABSENT = 1.0, 0.0, -1.0
CERTAIN = float("inf")  # opens the alert at once
_FULL = 0.999  # since fractions may add up to just under 1
_LIMIT_HYSTERESIS_K = 2


def timing(delay: int, records: int = 2, forgets: int = 0, clears: int = 0) -> "AlertTiming":
    """Return how fast an alert's score rises and falls. A tuple takes less heap than an object.

    The alert opens after its symptom has shown for `delay` seconds and at least `records` records.
    Without the symptom, a score falls from 1 to 0 in `forgets` seconds before the alert opens, and
    in `clears` seconds after. `forgets` defaults to `delay`, and `clears` to `forgets`.
    """
    return delay, records, forgets or delay, clears or forgets or delay


# The timing of the alerts that light mode has too.
FAILED = timing(delay=2 * MINUTE_S, forgets=10 * MINUTE_S)
OVER_LIMIT = timing(delay=2 * MINUTE_S, forgets=20 * MINUTE_S)


def verdict_on_limit(margin: float) -> float:
    """Return the verdict on a temperature that is `margin` K above its limit."""
    return PRESENT if margin > 0 else ABSENT if margin < -_LIMIT_HYSTERESIS_K else UNKNOWN


class AlertScores:
    """The scores of open alerts, and of pending ones that have not yet opened, by flag."""

    def __init__(self) -> None:
        self.open: dict[str, float] = {}
        self.pending: dict[str, float] = {}

    def is_open(self, field: str, alert: str) -> bool:
        return bool(self.open) and field + ":" + alert in self.open

    def update(self, flag: str, speeds: "AlertTiming", verdict: float, seconds: float) -> None:
        """Apply one record's verdict to an alert's score, which may open or end the alert."""
        is_open, (delay, records, forgets, clears) = flag in self.open, speeds
        if verdict == CERTAIN:
            change = 1.0
        elif verdict > 0:
            max_change = 1 / records
            change = min(verdict * min(seconds / delay, max_change), max_change)
        else:
            change = verdict * seconds / (clears if is_open else forgets)
        scores = self.open if is_open else self.pending
        score = scores.pop(flag, 0) + change
        if change > 0 and score >= _FULL:
            self.open[flag] = 1
        elif change > 0 or score > 1 - _FULL:
            scores[flag] = score
