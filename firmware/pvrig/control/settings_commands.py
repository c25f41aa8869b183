"""The commands that change a rig's settings. Each checks everything before it changes anything."""

from pvrig.control.limits import check_alerts, check_timing
from pvrig.on_demand import OnDemand
from pvrig.record import qualified

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.control.settings import Settings
    from pvrig.interfaces import Board, Handlers, Json
    from pvrig.measure.module_recorder import ModuleRecorder
    from pvrig.measure.recorder import Recorder
    from pvrig.measure.sampler import Sampler


class SettingsCommands:
    """Handlers of the remote-control commands. One that names no module is for the first."""

    def __init__(
        self,
        settings: "Settings",
        sampler: "Sampler",
        recorder: "Recorder",
        board: "Board",
    ) -> None:
        self._board = board
        self._settings = settings
        self._sampler = sampler
        self._recorder = recorder

    def handlers(self) -> "Handlers":
        return {
            "set_model": self._set_model,
            "set_timing": self._set_timing,
            "set_alerts": self._set_alerts,
            "set_mode": self._set_mode,
            "freeze": self._freeze,
            "relearn": self._relearn,
            "reboot": self._reboot,
        }

    def _module(self, command: "Json") -> "ModuleRecorder":
        for module in self._recorder.modules:
            if module.name == (command.get("module") or ""):
                return module
        raise ValueError("this rig has no such module")

    def _change(self, command: "Json", table: str, values: "Json") -> None:
        """Change a table of the command's module, and apply it."""
        module = self._module(command)
        self._settings.change(qualified(module.name, table), values)
        self._recorder.reconfigure(module, new_model="id" in values)

    def _set_model(self, command: "Json") -> None:
        name, given = command.get("model"), command.get("coefficients", {})
        self._check_model(name, given, self._module(command).table("module"))
        self._change(command, "model", {"id": name, "coefficients": given})

    def _check_model(self, name: object, given: object, datasheet: "Json") -> None:
        """Raise ValueError unless this rig can run the model with the given coefficients.

        This is a separate method so that the catalogue is freed before anything is saved.
        """
        with OnDemand():
            from pvrig.model_lookup import find_model

        model = find_model(name)
        if not isinstance(given, dict):
            raise ValueError("coefficients must be an object")
        model.resolve(given, datasheet)
        if model.needs_wind() and "wind_speed" not in self._sampler.fields(""):
            raise ValueError("this model needs an anemometer")
        for field in model.extra_inputs():
            if field not in self._sampler.fields(""):
                raise ValueError("this model needs a sensor of " + field)

    def _set_timing(self, command: "Json") -> None:
        current = self._settings.config["timing"]
        timing = {key: command.get(key, value) for key, value in current.items()}
        check_timing(timing["sample"], timing["record"])
        if self._sampler.lead_ms > 1000 * timing["sample"]:
            raise ValueError(f"reading the sensors takes {self._sampler.lead_ms} ms")
        self._settings.change("timing", timing)

    def _set_alerts(self, command: "Json") -> None:
        check_alerts(command.get("limits"))
        self._change(command, "alerts", command["limits"])

    def _set_mode(self, command: "Json") -> None:
        with OnDemand():
            from pvrig.control.mode import set_mode

        set_mode(self._board, self._settings.config["mode"], command.get("mode"))
        self._recorder.stop("command")

    def _freeze(self, command: "Json") -> None:
        if not isinstance(command.get("frozen"), bool):
            raise ValueError("frozen must be true or false")
        self._change(command, "model", {"frozen": command["frozen"]})

    def _relearn(self, command: "Json") -> None:
        self._module(command).monitor.relearn(reset=command.get("reset") is True)

    def _reboot(self, command: "Json") -> None:
        self._recorder.stop("command")
