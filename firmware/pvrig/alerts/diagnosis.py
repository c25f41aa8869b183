"""Checks each record against the alert rules, and adds the open alerts to its flags."""

from pvrig import record
from pvrig.alerts.rule_context import INPUTS, RuleContext, mean
from pvrig.alerts.rules import RULES
from pvrig.alerts.scores import AlertScores

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import Any

    from pvrig.interfaces import Json
    from pvrig.schemas import AlertLimits, Record
    from pvrig.thermal.learner import Learner

# Above this score a fault is suspected. Learning from that day could absorb a step into the model.
_SUSPECTED_SCORE = 0.35
_DERIVED = ["temp_module", "temp_predicted"]


class Diagnosis:
    """Runs the alert rules on one module's records, and keeps the alerts' scores."""

    def __init__(self, fields: list[str], limits: "AlertLimits", learner: "Learner") -> None:
        self._learner = learner
        self._scores = AlertScores()
        self._context = RuleContext(fields, limits, self._scores, learner)
        kinds = [
            (f, record.ANY_SENSOR if record.is_module_sensor(f) else f) for f in fields + _DERIVED
        ]
        # For each rule, the fields of this rig that it applies to.
        self._fields = [tuple(f for f, kind in kinds if kind in rule.fields) for rule in RULES]

    def set_limits(self, limits: "AlertLimits") -> None:
        self._context.limits = limits

    def alerts(self) -> list[str]:
        """Return the flags of the open alerts."""
        return sorted(self._scores.open)

    def state(self) -> "Json":
        """Return the scores to save. These are the live dictionaries, not copies."""
        return {"open": self._scores.open, "growing": self._scores.pending}

    def restore_scores(self, state: "Json") -> None:
        """Restore saved alert scores, ignoring sensors that were removed."""
        flags = [f + ":" + rule.name for rule, fields in zip(RULES, self._fields) for f in fields]
        for name, scores in self.state().items():
            scores.update(
                {flag: min(state[name][flag], 1) for flag in flags if flag in state[name]}
            )

    def clear_model_alerts(self) -> None:
        """Reset "hotter" and "colder", which compare the module with the learnt model."""
        for scores in self.state().values():
            for flag in "temp_module:hotter", "temp_module:colder":
                scores.pop(flag, None)

    def module_mean(self, values: "Mapping[str, Any]") -> float | None:
        """Return the mean of the trusted module sensors, or None if there are none."""
        return mean(self._context.trusted_sensors(values))

    def check_record(self, row: "Record", predicted: float | None, after_gap: bool) -> bool:
        """Add the row's alert flags and temp_module. Return whether it is usable for learning."""
        context, scores, seconds = self._context, self._scores, row["interval"]
        context.update(row, predicted, seconds, after_gap)
        in_doubt, suspected = self._update_scores(seconds)
        self._learner.today.add_row(
            context.poa or 0, seconds, in_doubt=in_doubt, suspected=suspected
        )
        row["temp_module"] = record.rounded("temp_module", self.module_mean(row))
        jumps = [
            field + ":jump" for field, history in context.histories.items() if history.has_jumped
        ]
        is_usable = not any(self._bars_learning(flag) for flag in row["flags"] + jumps)
        row["flags"] = row["flags"] + jumps + self.alerts()
        hindrance = self._learner.progress.hindrance
        if hindrance and scores.is_open("temp_predicted", "not_learning"):
            row["flags"].append("temp_predicted:" + hindrance)
        return is_usable and row["temp_module"] is not None and context.air is not None

    def _update_scores(self, seconds: float) -> tuple[bool, bool]:
        """Update every alert's score, and return (in_doubt, suspected).

        `in_doubt`: an alert that blocks learning is open. `suspected`: such an alert may soon open.
        """
        scores, in_doubt, suspected = self._scores, False, False
        for (name, _, symptom, timing, blocks_learning), fields in zip(RULES, self._fields):
            for field in fields:
                verdict = symptom(self._context, field)
                if verdict > 0 or scores.open or scores.pending:
                    flag = field + ":" + name
                    scores.update(flag, timing, verdict, seconds)
                    in_doubt |= blocks_learning and flag in scores.open
                    suspected |= blocks_learning and scores.pending.get(flag, 0) > _SUSPECTED_SCORE
        return in_doubt, suspected

    def _bars_learning(self, flag: str) -> bool:
        """Whether a flag makes its record unusable for learning.

        Flags on the whole record or on a model input do. A module sensor's flag does only if the
        sensor jumped while it was in the mean.
        """
        field, _, reason = flag.rpartition(":")
        if record.is_module_sensor(field):
            return reason == "jump" and not self._scores.is_open(field, "left_out")
        return not field or field in INPUTS
