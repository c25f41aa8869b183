"""Turns samples into records, and appends them to the journal."""

from pvrig.measure.sample import Sample
from pvrig.record import qualified

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pvrig.journal.change_log import ChangeLog
    from pvrig.journal.journal import Journal
    from pvrig.measure.module_recorder import ModuleRecorder
    from pvrig.measure.sampler import Sampler
    from pvrig.schemas import LiveConfig, Record


class Recorder:
    """The measuring loop: takes each sample, and makes a record at the end of each interval.

    `config` may change while it runs. New timing takes effect when the current interval ends.
    """

    def __init__(
        self,
        config: "LiveConfig",
        sampler: "Sampler",
        modules: "list[ModuleRecorder]",
        journal: "Journal",
        history: "ChangeLog",
        uptime_ms: "Callable[[], int]",
    ) -> None:
        self.latest = Sample()
        self.modules = modules
        self._config = config
        self._sampler = sampler
        self._journal = journal
        self._history = history
        self._uptime_ms = uptime_ms
        self._interval_end: int | None = None  # None between intervals
        self._stop_cause: str | None = None
        self._start_timing()

    def reconfigure(self, module: "ModuleRecorder", new_model: bool) -> None:
        """Apply a module's changed settings, and log them in the settings history."""
        module.reconfigure(new_model)
        self._history.log_changes(
            {qualified(module.name, t): module.table(t) for t in ("model", "alerts")}
        )

    def stop(self, cause: str) -> None:
        """Make `run` return the cause, once the interval in progress is on flash."""
        self._stop_cause = cause

    async def run(self, on_sample: "Callable[[], None]", on_record: "Callable[[], None]") -> str:
        """Sample and record until `stop` is called, and return the cause given to `stop`."""
        while True:
            sample = await self._sampler.next()
            end = -(-sample.time // self._timing["record"]) * self._timing["record"]
            if self._interval_end not in (None, end) and not sample.stepped:
                self._record()  # the last sample of the previous interval was missed
                on_record()
            self._interval_end = end
            self._take(sample)
            on_sample()
            if sample.time == end:
                self._record()
                on_record()
                if self._stop_cause:
                    self.save()
                    return self._stop_cause
                if self._timing != self._config["timing"]:
                    self._start_timing()
                    self._history.log_changes({"timing": self._timing})

    def save(self) -> None:
        """Write the buffered records and each module's learned state to flash."""
        self._journal.flush()
        for module in self.modules:
            module.monitor.save()

    def live(self) -> "Record":
        """Return the live message for the latest sample."""
        sample = self.latest
        live = self._combine(lambda module: module.live(sample))
        live["time"] = sample.time if sample.dated else None
        return live

    def _combine(self, part: "Callable[[ModuleRecorder], Record]") -> "Record":
        """Return the first module's `part`, with the further modules' parts under "modules"."""
        combined = part(self.modules[0])
        if len(self.modules) > 1:
            combined["modules"] = {module.name: part(module) for module in self.modules[1:]}
        return combined

    def _start_timing(self) -> None:
        self._timing = self._config["timing"]
        self._sampler.realign(self._timing["sample"])
        for module in self.modules:
            module.start(self._timing)

    def _take(self, sample: Sample) -> None:
        """Pass a sample to every module."""
        for module in self.modules:
            module.add_sample(sample)
        self.latest = sample

    def _record(self) -> None:
        """End the current interval, and append its record to the journal."""
        rig_record = self._combine(lambda module: module.interval_means())
        rig_record["time" if self.latest.dated else "uptime"] = self._interval_end
        rig_record["interval"] = self._timing["record"]
        self._interval_end = None
        # The first module goes last, so that the other modules do not see its alerts.
        for module in reversed(self.modules):
            module.finish_record(rig_record, self._uptime_ms() // 1000)
        self._journal.append(rig_record)
