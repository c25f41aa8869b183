"""The allowed values of settings, for both the rig file and commands."""

from pvrig.durations import DAY_S

ALERT_LIMITS = {"max_temperature": (20, 130), "disagreement": (0.5, 50), "hotter": (1, 50)}
MAX_INTERVAL = 3600  # seconds


def check_timing(sample: object, record: object) -> None:
    """Raise ValueError unless the sample and record intervals, in seconds, are valid together."""
    if (
        type(sample) is not int
        or type(record) is not int
        or not 0 < sample <= record <= MAX_INTERVAL
    ):
        raise ValueError(f"sample and record must be whole seconds, in order, up to {MAX_INTERVAL}")
    if record % sample or DAY_S % record:
        raise ValueError("record must be a multiple of sample, and divide a day evenly")
