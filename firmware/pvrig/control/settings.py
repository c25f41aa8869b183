"""Settings changed by remote commands. A change lasts until its table in the rig file is edited."""

from pvrig.control.update_files import SETTINGS
from pvrig.journal import flash
from pvrig.on_demand import OnDemand
from pvrig.record import qualified

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pvrig.interfaces import Json
    from pvrig.schemas import Config, LiveConfig

_TABLES = ("timing", "model", "alerts", "module")  # those read while running
_MQTT_KEYS = ("host", "keepalive", "remote_control")
_MAX_DONE_IDS = 8  # the latest commands' ids are kept, to recognise a repeat


class Settings:
    """The settings in effect: the rig file's tables, with the remote changes applied.

    `config` also has each further module's tables. While its "on_trial" is true, neither settings
    nor learning are saved, because the update may still be undone.
    """

    def __init__(self, config: "Config", storage: str, on_trial: bool) -> None:
        with OnDemand():
            from pvrig.control.limits import check_saved_changes

        self._path = storage + SETTINGS
        saved = flash.load(self._path, check_saved_changes)
        self._done: list[str] = saved.get("done", [])
        self._changes: Json = {}  # table: [as deployed, as changed]
        live: Any = {table: config[table] for table in _TABLES}
        live.update(spread=config.get("spread", False), on_trial=on_trial)
        live["mode"] = config.get("mode", "full")
        live["mqtt"] = {key: config["mqtt"][key] for key in _MQTT_KEYS}
        self.config: LiveConfig = live
        for name, datasheet in config.get("modules", {}).items():
            for table in ("module", "model", "alerts"):
                self.config[qualified(name, table)] = (
                    datasheet if table == "module" else config[table]
                )
        for table, (deployed, changed) in saved.get("changes", {}).items():
            if deployed == self.config.get(table):
                self._changes[table], self.config[table] = [deployed, changed], changed

    def change(self, table: str, values: "Json") -> None:
        """Update some keys of a table and save it. Raise ValueError if the save fails."""
        changed, changes = dict(self.config[table], **values), dict(self._changes)
        deployed, _ = changes.get(table, (self.config[table], None))
        changes[table] = [deployed, changed]
        if not flash.save(self._path, {"changes": changes, "done": self._done}):
            raise ValueError("the flash would not keep the change")
        self._changes, self.config[table] = changes, changed

    def has_done(self, command_id: str) -> bool:
        return command_id in self._done

    def mark_done(self, command_id: str) -> None:
        """Remember a command's id, so that a repeat of it is not run."""
        self._done = self._done[1 - _MAX_DONE_IDS :] + [command_id]
        if not self.config["on_trial"]:
            flash.save(self._path, {"changes": self._changes, "done": self._done})
