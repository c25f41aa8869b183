"""How much speaks for each alert, from 0 to 1. It begins at 1, and ends at 0."""

# What a symptom may say of a record. Other figures are multiples of these.
PRESENT, UNKNOWN, ABSENT = 1.0, 0.0, -1.0
CERTAIN = float("inf")
_FULL = 0.999  # since fractions may add up to just under 1


class AlertTiming:
    """An alert begins when its symptom has shown for `delay` seconds, and in enough `records`.

    Until then, `forgets` seconds of its absence undo that. Once it has begun, `clears` seconds do.
    """

    def __init__(self, delay: int, records: int = 2, forgets: int = 0, clears: int = 0) -> None:
        self.delay, self.records = delay, records
        self.forgets = forgets or delay
        self.clears = clears or self.forgets


class AlertScores:
    def __init__(self) -> None:
        self.open: dict[str, float] = {}
        self.pending: dict[str, float] = {}

    def is_open(self, field: str, alert: str) -> bool:
        return bool(self.open) and field + ":" + alert in self.open

    def update(self, flag: str, timing: AlertTiming, verdict: float, seconds: float) -> None:
        is_open = flag in self.open
        if verdict == CERTAIN:
            change = 1.0
        elif verdict > 0:
            max_change = 1 / timing.records
            change = min(verdict * min(seconds / timing.delay, max_change), max_change)
        else:
            change = verdict * seconds / (timing.clears if is_open else timing.forgets)
        scores = self.open if is_open else self.pending
        score = scores.pop(flag, 0) + change
        if change > 0 and score >= _FULL:
            self.open[flag] = 1
        elif change > 0 or score > 1 - _FULL:
            scores[flag] = score
