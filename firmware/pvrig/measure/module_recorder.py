"""One module's part of each sample and record: its mean, prediction, power and alerts."""

from pvrig import record
from pvrig.measure.averager import Averager
from pvrig.on_demand import OnDemand
from pvrig.thermal import ADAPTIVE, conversions
from pvrig.thermal.adaptive_predictor import AdaptivePredictor
from pvrig.thermal.running_errors import RunningErrors

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json, Monitor
    from pvrig.measure.sample import Sample
    from pvrig.measure.sampler import Sampler
    from pvrig.schemas import LiveConfig, Record, Timing
    from pvrig.thermal.predictor import Predictor


class ModuleRecorder:
    """Computes one PV module's derived fields and flags, for each sample and each record.

    The first module's `name` is "", and its part of a record also holds the weather. `fields` are
    the fields of a sample. `recorded_fields` adds the minimum, maximum and standard deviation, if
    the rig file asks for them. In light mode, the learner's code is never loaded.
    """

    def __init__(
        self, name: str, sampler: "Sampler", config: "LiveConfig", storage: str, is_light: bool
    ) -> None:
        self.name = name
        self._config = config
        own = sampler.fields(name)
        borrowed = [f for f in sampler.fields("") if record.is_shared(f) and f not in own]
        if is_light:
            from pvrig.alerts.light_monitor import LightMonitor

            self.monitor: Monitor = LightMonitor(config, borrowed + own, storage, name)
        else:
            from pvrig.alerts.module_monitor import ModuleMonitor

            self.monitor = ModuleMonitor(config, borrowed + own, storage, name)
        power = ["power_expected", "heat_loss"] if "power" in self.table("module") else []
        self.fields = own + ["temp_module", "temp_predicted"] + power + ["temp_predicted_band"]
        self.fields += ["power_measured"] if "current" in own else []
        self._dispersions = []
        if config["spread"]:
            from pvrig.measure.dispersion import Dispersion

            self._dispersions = [
                Dispersion(f) for f in ("poa_global", "temp_module") if f in self.fields
            ]

    def recorded_fields(self) -> list[str]:
        return self.fields + [field for each in self._dispersions for field in each.fields]

    def table(self, name: str) -> "Json":
        """Return this module's settings table: "module", "model" or "alerts"."""
        table: Json = self._config[record.qualified(self.name, name)]
        return table

    def start(self, timing: "Timing") -> None:
        """Start averaging and predicting afresh, with this sample and record timing."""
        self._interval = timing["record"]
        self._averager = Averager(self.fields, expected=self._interval // timing["sample"])
        self._start_model()

    def reconfigure(self, new_model: bool) -> None:
        """Apply changed settings. A new model discards this interval's predictions so far."""
        self.monitor.configure()
        self.monitor.save()
        if new_model:
            self._start_model()
            self._averager.discard("temp_predicted")

    def add_sample(self, sample: "Sample") -> None:
        """Add the mean temperature, prediction and power to a sample, and accumulate it."""
        own = sample.module_part(self.name)
        values = own.values
        poa = values.get("poa_global", sample.values.get("poa_global"))
        values["temp_module"] = self.monitor.module_mean(values)
        self._predict(sample)
        if "power_expected" in self.fields:
            _add_expected_power(values, poa, self.table("module"))
        if "current" in values:
            volts, amperes = values["voltage"], values["current"]
            values["power_measured"] = None if volts is None or amperes is None else volts * amperes
        self._averager.add(own)
        for dispersion in self._dispersions:
            if (value := values[dispersion.field]) is not None:
                dispersion.add(value)

    def interval_means(self) -> "Record":
        """End the interval, and return this module's part of the record."""
        means = self._averager.finish()
        for dispersion in self._dispersions:
            for field, value in dispersion.finish(means[dispersion.field] is not None).items():
                means[field] = value
        means["model"] = self._predictor.model_id
        return means

    def finish_record(self, rig_record: "Record", uptime: int) -> None:
        """Add this module's alerts and prediction band to a record, and learn from the record."""
        row = record.module_view(rig_record, self.name) if self.name else rig_record
        predicted = self.monitor.process_record(row, uptime)
        if row["model"] == ADAPTIVE:
            # Predict from the record's means, so that analysing an exported file gives the same.
            row["temp_predicted"] = record.rounded("temp_predicted", predicted)
        band = self._predictor.band(row["temp_predicted"], row.get("temp_air"))
        row["temp_predicted_band"] = record.rounded("temp_predicted_band", band)
        self._predictor.end_interval(row.get("poa_global"))
        self._errors.add(row.get("poa_global"), row["temp_predicted"], row["temp_module"])
        own = record.module_part(rig_record, self.name)
        for field in own:
            own[field] = row[field]
        own["flags"] = self._own_flags(row["flags"])

    def live(self, sample: "Sample") -> "Record":
        """Return this module's part of the live message."""
        own = sample.module_part(self.name)
        live: Record = {}
        for field, value in own.values.items():
            live[field] = record.rounded(field, value)
        live["model"] = self._predictor.model_id
        live["flags"] = own.flags + self._own_flags(self.monitor.alerts())
        return live

    def status(self) -> "Json":
        """Return this module's part of the status message."""
        return {
            "model": self._predictor.model_id,
            "coefficients": self._predictor.coefficients(),
            "errors": self._errors.summary(),
            "learning": self.monitor.learner.summary(),
            "alerts": self._own_flags(self.monitor.alerts()),
            "limits": self.table("alerts"),
            "module": self.table("module"),
        }

    def _own_flags(self, flags: list[str]) -> list[str]:
        """Return the flags that this module reports.

        Every module monitors the shared weather sensors, but only the first reports their flags.
        """
        return [flag for flag in flags if not self.name or flag.split(":")[0] in self.fields]

    def _start_model(self) -> None:
        self._predictor = self._new_predictor(self.table("model"))
        self._errors = RunningErrors()

    def _new_predictor(self, settings: "Json") -> "Predictor | AdaptivePredictor":
        if settings["id"] == ADAPTIVE:
            return AdaptivePredictor(self.monitor.learner)
        with OnDemand():
            from pvrig.model_lookup import find_model
            from pvrig.thermal.predictor import Predictor

        return Predictor(find_model(settings["id"]), settings, self.table("module"), self._interval)

    def _predict(self, sample: "Sample") -> None:
        """Step the model, and add its prediction, band and flags to the sample."""
        own = sample.module_part(self.name)
        weather = dict(sample.values, **own.values) if self.name else own.values
        air, wind = weather.get("temp_air"), weather.get("wind_speed")
        predicted = self._predictor.step(weather, sample.elapsed)
        own.values["temp_predicted"] = predicted
        own.values["temp_predicted_band"] = self._predictor.band(predicted, air)
        if predicted is None:
            own.flags.append("temp_predicted:no_input")
        elif wind is None and "wind_speed" in sample.values and self._predictor.uses_wind:
            own.flags.append("temp_predicted:wind_assumed")


def _add_expected_power(
    values: dict[str, float | None], poa: float | None, datasheet: "Json"
) -> None:
    """Add power_expected and heat_loss to `values`, from the measured module temperature."""
    measured = values["temp_module"]
    power = (None, None)
    if poa is not None and measured is not None:
        cell = conversions.cell_from_module(measured, max(poa, 0), datasheet["delta_t"])
        power = conversions.power(max(poa, 0), cell, datasheet["power"], datasheet["gamma"])
    values["power_expected"], values["heat_loss"] = power
