"""Puts each record to the rules. The alerts that are open become its flags."""

from pvrig import record
from pvrig.alerts.rule_context import INPUTS, RuleContext, mean
from pvrig.alerts.scores import AlertScores
from pvrig.on_demand import OnDemand

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.alerts.rules import Symptom
    from pvrig.alerts.scores import AlertTiming
    from pvrig.interfaces import Json
    from pvrig.thermal.learner import Learner

_SUSPECTED_SCORE = (
    0.35  # of the evidence for an alert: were such a day learnt, a step might be absorbed
)
_DERIVED = ["temp_module", "temp_predicted"]


def _load_checks() -> "list[tuple[str, tuple[str, ...], Symptom, AlertTiming, bool]]":
    with OnDemand():
        from pvrig.alerts.rules import RULES

    return [
        (rule.name, rule.fields, rule.symptom, rule.timing, rule.blocks_learning) for rule in RULES
    ]


_CHECKS = _load_checks()


class Diagnosis:
    def __init__(self, fields: list[str], limits: "Json", learner: "Learner") -> None:
        self._learner = learner
        self._scores = AlertScores()
        self._context = RuleContext(fields, limits, self._scores, learner)
        kinds = [
            (f, record.ANY_SENSOR if record.is_module_sensor(f) else f) for f in fields + _DERIVED
        ]
        self._fields = [tuple(f for f, kind in kinds if kind in check[1]) for check in _CHECKS]

    def set_limits(self, limits: "Json") -> None:
        self._context.limits = limits

    def alerts(self) -> list[str]:
        return sorted(self._scores.open)

    def state(self) -> "Json":
        return {"open": self._scores.open, "growing": self._scores.pending}

    def restore(self, state: "Json") -> None:
        """Of the sensors that the rig still has."""
        flags = [f + ":" + check[0] for check, fields in zip(_CHECKS, self._fields) for f in fields]
        for name, scores in self.state().items():
            scores.update(
                {flag: min(state[name][flag], 1) for flag in flags if flag in state[name]}
            )

    def clear_model_alerts(self) -> None:
        for scores in self.state().values():
            for flag in "temp_module:hotter", "temp_module:colder":
                scores.pop(flag, None)

    def module_mean(self, values: "Json") -> float | None:
        """Of the sensors that are trusted."""
        return mean(self._context.trusted_sensors(values))

    def check_record(self, row: "Json", predicted: float | None, after_gap: bool) -> bool:
        """Add to the row's flags, and set its temp_module. True if it is fit to learn from."""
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
        return is_usable and row["temp_module"] is not None

    def _update_scores(self, seconds: float) -> tuple[bool, bool]:
        """Whether an alert casts doubt on the day, and whether one is on its way to."""
        scores, in_doubt, suspected = self._scores, False, False
        for (name, _, symptom, timing, blocks_learning), fields in zip(_CHECKS, self._fields):
            for field in fields:
                verdict = symptom(self._context, field)
                if verdict > 0 or scores.open or scores.pending:
                    flag = field + ":" + name
                    scores.update(flag, timing, verdict, seconds)
                    in_doubt |= blocks_learning and flag in scores.open
                    suspected |= blocks_learning and scores.pending.get(flag, 0) > _SUSPECTED_SCORE
        return in_doubt, suspected

    def _bars_learning(self, flag: str) -> bool:
        """A sensor that has failed or is out of the mean does no harm, and nor does a vane."""
        field, _, reason = flag.rpartition(":")
        if record.is_module_sensor(field):
            return reason == "jump" and not self._scores.is_open(field, "left_out")
        return not field or field in INPUTS
