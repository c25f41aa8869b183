"""Passes a module's records to its learner and diagnosis, and saves their state on flash."""

from pvrig.alerts.diagnosis import Diagnosis
from pvrig.alerts.rule_context import time_of_day
from pvrig.durations import HOUR_S
from pvrig.journal import flash
from pvrig.on_demand import OnDemand
from pvrig.record import qualified
from pvrig.thermal import ADAPTIVE
from pvrig.thermal.learner import LONG_AGO, Learner
from pvrig.thermal.terms import NAMES, starting_values

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json
    from pvrig.schemas import LiveConfig, ModelConfig, Record

_GAP_INTERVALS = 1.5  # a longer time since the last record is a gap


class ModuleMonitor:
    """One module's learner and alerts.

    The learner runs whichever model is published, because the alerts need its prediction.
    """

    def __init__(
        self, config: "LiveConfig", fields: list[str], storage: str, module: str = ""
    ) -> None:
        self._config = config
        self._module = module
        self._path = flash.module_path(storage, "examiner", module)
        self._path_of_0_1 = None if module else storage + "/learned.json"
        self._has_wind = "wind_speed" in fields
        self._given: dict[str, float] = {}  # the configured starting coefficients
        self.learner = Learner(starting_values({}), has_wind=self._has_wind)
        self._diagnosis = Diagnosis(fields, config["alerts"], self.learner)
        self._time: int | None = None
        self._uptime: int | None = None
        self._unmodelled = LONG_AGO  # seconds since the last prediction
        self._unsaved = 0  # seconds of records since the last save
        with OnDemand():
            from pvrig.alerts.saved_state import is_sound

        saved = flash.load(self._path, lambda saved: is_sound(saved, self.learner.state()))
        saved = saved or self._migrate_0_1(config["model"])
        if saved:
            self._given, self._time = saved["given"], saved["time"]
            self.learner.restore(saved["learner"])
            self._diagnosis.restore_scores(saved["alerts"])
        flash.remove(flash.module_path(storage, "alerts", module))  # light mode's, now stale
        self.configure()

    def _migrate_0_1(self, model: "ModelConfig") -> "Json":
        """Return release 0.1's saved state in the current format, or {} if none is usable."""
        if not (self._path_of_0_1 and flash.exists(self._path_of_0_1)):
            return {}
        with OnDemand():
            from pvrig.thermal.migrate_0_1 import convert_state, has_same_start

        given = model["coefficients"] if model["id"] == ADAPTIVE else {}
        self.learner.relearn(starting_values(given))
        saved: Json = {}

        def convert(old: "Json") -> bool:
            if model["id"] != ADAPTIVE or has_same_start(old, given):
                learner = convert_state(old["learner"], self.learner.state())
                alerts = {"open": old["alerts"], "growing": {}}
                saved.update(given=given, time=old["time"], learner=learner, alerts=alerts)
            return not saved or len(saved["learner"]["progress"]["values"]) == len(NAMES)

        return saved if flash.load(self._path_of_0_1, convert) else {}

    def configure(self) -> None:
        """Apply the settings. New starting coefficients for `adaptive` restart the learning."""
        model = self._config[qualified(self._module, "model")]
        self.learner.frozen = model["frozen"]
        self._diagnosis.set_limits(self._config[qualified(self._module, "alerts")])
        if model["id"] == ADAPTIVE and model["coefficients"] != self._given:
            self._given = model["coefficients"]
            self.relearn(reset=True)

    def relearn(self, reset: bool) -> None:
        """Restart learning from the current coefficients, or from the starting ones if `reset`."""
        current = self.learner.progress.values
        self.learner.relearn(starting_values(self._given) if reset else current)
        self._diagnosis.clear_model_alerts()
        self.save()

    def module_mean(self, values: "Json") -> float | None:
        return self._diagnosis.module_mean(values)

    def alerts(self) -> list[str]:
        return self._diagnosis.alerts()

    def process_record(self, row: "Record", uptime: int) -> float | None:
        """Add alerts to a record, learn from it if usable, and return the learner's prediction."""
        learner, step, time = self.learner, row["interval"], time_of_day(row)
        elapsed, poa = self._elapsed(row, uptime), row.get("poa_global")
        is_night = learner.sun.has_ended(time, elapsed, poa or 0)
        if is_night:
            learner.end_day()
        self._unmodelled += elapsed
        predicted, alerts_before = None, self.alerts()
        if poa is not None and row.get("temp_air") is not None:
            predicted = learner.predict_row(row, time, max(self._unmodelled, step), step)
            self._unmodelled = 0
        is_usable = self._diagnosis.check_record(
            row, predicted, after_gap=elapsed > _GAP_INTERVALS * step
        )
        if predicted is not None:
            lacks_wind = self._has_wind and row["wind_speed"] is None
            learner.observe(row["temp_module"], use=is_usable and not lacks_wind)
        self._unsaved += step
        if is_night or self._unsaved >= HOUR_S or alerts_before != self.alerts():
            self.save()
        return predicted

    def _elapsed(self, row: "Record", uptime: int) -> int:
        """Return the seconds since the last record.

        Time spent switched off counts only if both records are dated.
        """
        step, time = row["interval"], row.get("time")
        if self._uptime is not None:
            elapsed = max(uptime - self._uptime, 1)
        else:
            elapsed = max(time - self._time, step) if time and self._time else step
        self._uptime, self._time = uptime, time
        return elapsed

    def save(self) -> None:
        """Save the learner and the alert scores, unless an update is on trial."""
        if self._config.get("on_trial"):
            return
        self._unsaved = 0
        state = {"learner": self.learner.state(), "alerts": self._diagnosis.state()}
        is_saved = flash.save(self._path, dict(state, given=self._given, time=self._time))
        if is_saved and self._path_of_0_1:
            flash.remove(self._path_of_0_1)
