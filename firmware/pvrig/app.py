"""The logger's parts, and how they are wired together."""

import asyncio
import os

from pvrig import VERSION
from pvrig.clock.clock import Clock
from pvrig.clock.timekeeper import Timekeeper
from pvrig.control.settings import Settings
from pvrig.control.update_files import KEY, RIG, STATE, TRIAL
from pvrig.journal import flash
from pvrig.journal.change_log import ChangeLog
from pvrig.journal.journal import Journal
from pvrig.link.outbox import Outbox
from pvrig.link.uplink import Uplink
from pvrig.measure.module_recorder import ModuleRecorder
from pvrig.measure.recorder import Recorder
from pvrig.measure.sampler import Sampler
from pvrig.on_demand import OnDemand
from pvrig.record import qualified

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Board, Handler, Json
    from pvrig.schemas import Config, LiveConfig

_GRACE_S = 60  # beyond a task's longest wait, before it counts as stalled
_LOGGED_TABLES = ("timing", "model", "module", "alerts")  # in the change log


class Reboot(Exception):
    """Raised to request a restart, with the cause as its argument. The app's caller restarts it."""


class App:
    """The whole logger: it builds the parts and connects them.

    `config` is the rig file as the host completes it (pvtherm.rig.Rig.board_config).
    """

    def __init__(self, config: "Config", board: "Board") -> None:
        self._board = board
        with OnDemand():
            from pvrig.control.mode import choose_mode

        self.mode = choose_mode(board, config.get("mode", "full"))
        on_trial = False
        if flash.exists(board.storage + TRIAL):
            with OnDemand():
                from pvrig.control.trial import UpdateTrial, finish_pending_update

            on_trial = finish_pending_update(board)
        self.settings = Settings(config, board.storage, on_trial)
        settings = self.settings.config
        self.clock = Clock(board.uptime_ms)
        self.sampler = Sampler(config["sensors"], settings["timing"]["sample"], board, self.clock)
        names = [""] + sorted(config.get("modules", ()))
        is_light = self.mode["mode"] == "light"
        modules = [
            ModuleRecorder(name, self.sampler, settings, board.storage, is_light) for name in names
        ]
        self.journal = Journal(
            board.storage,
            quota=1024 * config["journal"]["quota_kib"],
            fields=[qualified(m.name, field) for m in modules for field in m.recorded_fields()],
            write_every=config["journal"]["write_every"],
        )
        history = ChangeLog(board.storage, self.journal, _provenance(config, settings, self.mode))
        self.outbox = Outbox(self.journal, history, board.storage)
        self.uplink = Uplink(config, modules, board, self.outbox, self.status, self.handle_command)
        self.timekeeper = Timekeeper(config, board, self.clock, self._date_records)
        self.recorder = Recorder(
            settings, self.sampler, modules, self.journal, history, board.uptime_ms
        )
        self._trial = (
            UpdateTrial(board, config, self.outbox, self.uplink, self.handle_command)
            if on_trial
            else None
        )

    async def run(self) -> None:
        await asyncio.gather(self.measure(), self.uplink.run(), self.timekeeper.run())

    async def measure(self) -> None:
        """Sample and record until the recorder is stopped, then raise Reboot."""
        raise Reboot(await self.recorder.run(self._on_sample, self._on_record))

    def handle_command(self, payload: bytes) -> "Json":
        """Carry out a command, and return the reply."""
        with OnDemand():
            from pvrig.control.commands import dispatch

        return dispatch(payload, self.settings, self._handler)

    def _handler(self, name: str) -> "Handler | None":
        """Return a command's handler. Only its own code is loaded, to save heap."""
        board = self._board
        with OnDemand():
            if name == "update":
                from pvrig.control.ota_receiver import OtaReceiver

                return OtaReceiver(board, self.recorder.stop, self.outbox.free_space).handle_command
            if name in ("resend", "set_time"):
                from pvrig.control.sync_commands import SyncCommands

                sync = SyncCommands(self.journal, self.outbox, self.timekeeper, board.uptime_ms)
                return sync.handlers()[name]
            from pvrig.control.settings_commands import SettingsCommands

        return (
            SettingsCommands(self.settings, self.sampler, self.recorder, board).handlers().get(name)
        )

    def tasks(self) -> list[tuple[str, int, int]]:
        """Return, for the watchdog, each task's name, progress counter and timeout in seconds."""
        mqtt = self.settings.config["mqtt"]
        tasks = [
            ("sampler", self.sampler.progress, 2 * self.sampler.period + _GRACE_S // 2),
            ("clock", self.timekeeper.progress, _GRACE_S),
        ]
        if mqtt["host"]:
            tasks.append(("uplink", self.uplink.progress, mqtt["keepalive"] + _GRACE_S))
        return tasks

    def status(self) -> "Json":
        """Return the status of the rig and its first module."""
        board, config = self._board, self.settings.config
        update = flash.load(board.storage + STATE)
        update.pop("files", None)
        status = {
            "board": board.name,
            "board_id": board.id,
            "version": VERSION,
            "uptime": board.uptime_ms() // 1000,
            "reset_cause": board.reset_cause,
            "last_crash": board.last_crash,
            "boot": self.journal.boot,
            "journal": self.outbox.status(),
            "timing": config["timing"],
            "wind_height": config["model"]["wind_height"],
            "update": dict(update, key=flash.load(board.root + KEY).get("id")),
            "spare_image": board.runs_spare_image,
            "damaged": self._damaged_files(),
        }
        status.update(self.mode)
        for part in (board, self.clock, self.recorder.modules[0]):
            status.update(part.status())
        return status

    def _damaged_files(self) -> list[str]:
        """Return the names of the files that have been set aside."""
        root, suffix = self._board.root, flash.DAMAGED
        names = [name + suffix for name in (RIG, KEY) if flash.exists(root + name + suffix)]
        try:
            names += os.listdir(self._board.storage)
        except OSError:
            pass  # the journal reports a failed flash
        return sorted({name[: -len(suffix)] for name in names if name.endswith(suffix)})

    def _on_sample(self) -> None:
        """Queue the live values, and check the outcome of an update that is on trial."""
        self.uplink.queue_live(self.recorder.live)
        outcome = self._trial and self._trial.poll()
        if outcome == "kept":
            self.settings.config["on_trial"] = False
            self.recorder.save()
            self.uplink.request_status()
        elif outcome:
            self.recorder.stop("rollback")
        self._trial = None if outcome else self._trial

    def _on_record(self) -> None:
        if self.clock.is_set() and not self.recorder.latest.dated:
            self._date_records()  # the clock was set while the last sample was being read
        self.uplink.wake()

    def _date_records(self) -> None:
        """Give times to this boot's undated records, and have them sent again."""
        first = self.journal.assign_times(self.clock.boot_time)
        if first is not None:
            self.outbox.rewind(first)


def _provenance(config: "Config", settings: "LiveConfig", mode: "Json") -> "Json":
    """Return all settings that affect a record. Network settings and passwords are left out."""
    sensors = {spec["field"]: spec for spec in config["sensors"]}
    tables = {
        name: settings[name] for name in settings if name.rpartition("/")[2] in _LOGGED_TABLES
    }
    tables.update(config.get("description", {}))  # an older rig.json has none
    tables["mode"] = mode["mode"] + (
        ", since " + mode["mode_reason"] if mode["mode_reason"] else ""
    )
    tables.update(sensors, firmware=VERSION, sensors=sorted(sensors))
    return tables
