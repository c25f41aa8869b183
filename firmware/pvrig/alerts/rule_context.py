"""The values that the alert rules read, derived from each record. None means unknown."""

from pvrig.alerts.agreement import SensorAgreement
from pvrig.alerts.sensor_history import SensorHistory
from pvrig.alerts.thresholds import JUMP_K_PER_POA, SUN_RESPONSE_S
from pvrig.durations import DAY_S
from pvrig.record import is_module_sensor, is_monitored
from pvrig.thermal.elementwise import cos

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import Any

    from pvrig.alerts.scores import AlertScores
    from pvrig.schemas import AlertLimits, Record
    from pvrig.thermal.learner import Learner

INPUTS = ("poa_global", "temp_air", "wind_speed")
_SLACK_PER_DAY_BIAS, _MIN_SLACK = 2.6, 0.7  # the slack is in bands
_DOUBTFUL_SCORE = 0.25  # of an input's `stuck` alert


class RuleContext:
    """The current record and recent history, as the symptom functions need them.

    `limits` has "max_temperature" in C, and "disagreement" and "hotter" in K. `module` is the mean
    of the trusted sensors. `expected` is the model's temperature, set only if the model has learnt
    from similar irradiance. `error` is module - expected, set only if the model's inputs and that
    mean are not in doubt.
    """

    def __init__(
        self, fields: list[str], limits: "AlertLimits", scores: "AlertScores", learner: "Learner"
    ) -> None:
        self.limits, self.scores, self.learner = limits, scores, learner
        self.sensors = [field for field in fields if is_module_sensor(field)]
        self.histories = {field: SensorHistory() for field in fields if is_monitored(field)}

    def update(
        self, row: "Record", predicted: float | None, seconds: float, after_gap: bool
    ) -> None:
        """Derive the values for a new record, whose interval is `seconds`."""
        self.poa: float | None = row.get("poa_global")
        # 1 at solar noon and -1 at midnight. It is NaN while the time or solar noon is unknown,
        # so the rules write `not sun_height > 0`.
        self.sun_height: float = cos(self.learner.sun.hour_angle(time_of_day(row)))
        self._update_histories(row, seconds, after_gap)
        self.air: float | None = None if self._is_dead("temp_air", row) else row.get("temp_air")
        working, self.trusted = self.working_sensors(row), self.trusted_sensors(row)
        limit = self.limits["disagreement"]
        self.agreement = (
            SensorAgreement(working, self.trusted, self.air, limit) if len(working) > 1 else None
        )
        self.module = mean(self.trusted)
        self.expected: float | None = None
        self.error: float | None = None
        error_stats = self.learner.track_record
        if predicted is not None and self.air is not None and error_stats.covers(self.poa or 0):
            self.expected, self.expected_rise = predicted, predicted - self.air
            self.band: float = error_stats.tightest_band(self.expected_rise)
            # The CUSUM's slack: the error, in bands, that weather alone can cause for a day here.
            self.slack = max(_MIN_SLACK, _SLACK_PER_DAY_BIAS * error_stats.day_bias)
            if self.module is not None and not self._is_in_doubt():
                self.error = self.module - predicted

    def working_sensors(self, values: "Mapping[str, Any]") -> dict[str, float]:
        """Return the readings of the module sensors that have a value and are not dead or stuck."""
        return {
            f: values[f]
            for f in self.sensors
            if not (
                values[f] is None or self._is_dead(f, values) or self.scores.is_open(f, "stuck")
            )
        }

    def trusted_sensors(self, values: "Mapping[str, Any]") -> dict[str, float]:
        """Return the readings of the working sensors that are not left out of the mean."""
        working = self.working_sensors(values)
        return {f: working[f] for f in working if not self.scores.is_open(f, "left_out")}

    def _is_dead(self, field: str, values: "Mapping[str, Any]") -> bool:
        return values.get(field) == 0 and self.histories[field].is_dead

    def _is_in_doubt(self) -> bool:
        """Whether a sensor has a fault, or soon may have, that the module would be blamed for."""
        for field, history in self.histories.items():
            is_sticking = self.scores.pending.get(field + ":stuck", 0) > _DOUBTFUL_SCORE
            reads_zero = history.value == history.change == 0 and field.startswith("temp")
            if (is_sticking and field in INPUTS) or reads_zero:
                return True
        return any(map(_bars_comparison, self.scores.open))

    def _update_histories(self, row: "Record", seconds: float, after_gap: bool) -> None:
        """Add the row to each sensor's history, and detect jumps in the temperatures."""
        for field, history in self.histories.items():
            history.add(row[field], after_gap, field.startswith("temp"))
        sun_margin = 0.0  # K: the change in module temperature that the irradiance explains
        sun = self.histories.get("poa_global")
        if sun:
            sun.track_flat_time(seconds)
            changes = abs(sun.change or 0) + abs(sun.earlier_change)
            sun_margin = JUMP_K_PER_POA * changes * min(seconds / SUN_RESPONSE_S, 1)
        for field, history in self.histories.items():
            if field == "temp_air" or field in self.sensors:
                margin = 0 if field == "temp_air" else sun_margin
                history.detect_jump(seconds, margin, not self.scores.is_open(field, "spiking"))


def time_of_day(row: "Record") -> int | None:
    """Return a record's seconds since midnight UTC, or None if it is undated."""
    time = row.get("time")
    return None if time is None else time % DAY_S


def mean(values: dict[str, float]) -> float | None:
    return sum(values.values()) / len(values) if values else None


def _bars_comparison(flag: str) -> bool:
    """Whether an open alert makes it meaningless to compare the module with the model."""
    field, alert = flag.split(":")
    return alert == "disagrees" or (field in INPUTS and alert not in ("night_offset", "spiking"))
