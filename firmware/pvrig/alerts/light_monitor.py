"""Light mode's stand-in for ModuleMonitor. It has no learner, and only two alerts."""

from pvrig import record
from pvrig.alerts.scores import ABSENT, FAILED, OVER_LIMIT, PRESENT, AlertScores, verdict_on_limit
from pvrig.journal import flash
from pvrig.thermal import ADAPTIVE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json
    from pvrig.schemas import LiveConfig, Record

_NAMES, _DEFAULTS = ("u0", "u1", "c", "q"), (25, 4, 12, 50)  # those of `transient`


class FixedLearner:
    """Stands in for the Learner, as `transient` with coefficients that stay as they are."""

    model_id = "transient"

    def __init__(self, values: list[float]) -> None:
        self.values = values

    def as_transient(self) -> list[float]:
        return self.values

    def coefficients(self) -> dict[str, float]:
        return dict(zip(_NAMES, self.values))

    def band_at(self, rise: float) -> None:
        return None

    def summary(self) -> None:
        return None


class LightMonitor:
    """Raises `failed` and `over_limit` for one module. It leaves the learnt state as it is."""

    def __init__(self, config: "LiveConfig", fields: list[str], storage: str, module: str) -> None:
        self._config = config
        self._module = module
        self._watched = [field for field in fields if record.is_monitored(field)]
        self._sensors = [field for field in fields if record.is_module_sensor(field)]
        self._path = flash.module_path(storage, "alerts", module)
        self._scores = AlertScores()
        full = flash.load(flash.module_path(storage, "examiner", module), _is_usable)
        self._given = full.get("given", {})  # the starting coefficients of what was learnt
        learnt = full["learner"]["progress"]["values"] if full else _DEFAULTS
        self.learner = FixedLearner(list(learnt[: len(_NAMES)]))
        was_open = (flash.load(self._path) or full.get("alerts", {})).get("open", ())
        for flag in [field + ":failed" for field in self._watched] + ["temp_module:over_limit"]:
            if flag in was_open:
                self._scores.open[flag] = 1
        self.configure()

    def configure(self) -> None:
        """Apply the settings. New starting coefficients for `adaptive` replace the learnt ones."""
        model = self._config[record.qualified(self._module, "model")]
        if model["id"] == ADAPTIVE and model["coefficients"] != self._given:
            self._given = given = model["coefficients"]
            self.learner.values = [given.get(*pair) for pair in zip(_NAMES, _DEFAULTS)]

    def relearn(self, reset: bool) -> None:
        raise ValueError("a rig does not learn in light mode")

    def module_mean(self, values: "Json") -> float | None:
        readings = self._readings(values)
        return sum(readings) / len(readings) if readings else None

    def _readings(self, values: "Json | Record") -> list[float]:
        return [values[field] for field in self._sensors if values[field] is not None]

    def alerts(self) -> list[str]:
        return sorted(self._scores.open)

    def process_record(self, row: "Record", uptime: int) -> None:
        """Add temp_module and the open alerts to a record."""
        before, seconds = self.alerts(), row["interval"]
        for field in self._watched:
            verdict = PRESENT if row[field] is None else ABSENT
            self._scores.update(field + ":failed", FAILED, verdict, seconds)
        if readings := self._readings(row):
            limit = self._config[record.qualified(self._module, "alerts")]["max_temperature"]
            verdict = verdict_on_limit(max(readings) - limit)
            self._scores.update("temp_module:over_limit", OVER_LIMIT, verdict, seconds)
            row["temp_module"] = record.rounded("temp_module", sum(readings) / len(readings))
        row["flags"] = row["flags"] + self.alerts()
        if before != self.alerts():
            self.save()

    def save(self) -> None:
        """Save the open alerts, so that a restart does not end them."""
        flash.save(self._path, {"open": self.alerts()})


def _is_usable(saved: "Json") -> bool:
    u0, u1, c, _ = saved["learner"]["progress"]["values"][: len(_NAMES)]
    return bool(u0 > 0 and u1 >= 0 and c > 0)
