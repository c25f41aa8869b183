"""Applies a rig's corrections and exclusions to its records, as they are read."""

from bisect import bisect_left, bisect_right

from pvrig.record import qualified
from pvtherm.store.connection import Connection
from pvtherm.store.corrected_values import ModuleChanges, by_module, update_expected_power
from pvtherm.store.correction_rows import Correction, logs_of_board
from pvtherm.store.record_rows import Json
from pvtherm.store.settings_history import settings_history

_Changes = dict[str, ModuleChanges]  # by module


class Corrector:
    """Finds the corrections that cover each record, and applies them.

    The corrections' starts and ends cut time into spans. Those of a span are composed once, so a
    record costs the same however many there are. All queries are made here, at the start, because
    PostgreSQL takes none while it streams records. `sensors` has each module's temperature sensors.
    """

    def __init__(
        self, db: Connection, corrections: list[Correction], sensors: dict[str, list[str]]
    ) -> None:
        rig = corrections[0].device
        self._corrections, self._sensors = corrections, sensors
        self._edges = sorted({time for each in corrections for time in (each.after, each.end)})
        self._logs = {c.board: logs_of_board(db, rig, c.board or "") for c in corrections}
        skipped = [run for each in corrections for run in each.skipped]
        self._seq_edges = sorted({seq for _, first, last in skipped for seq in (first, last + 1)})
        self._history = settings_history(db, rig, None)
        self._changes: dict[tuple[int, str, int], _Changes] = {}
        self._settings_by_log: dict[str, tuple[list[int], list[Json]]] = {}

    def apply(self, record: Json) -> None:
        """Correct a whole record in place. An undated record lies in no period."""
        if record["time"] is None or not (changes := self._changes_for(record)):
            return
        poa_as_sent = record["poa_global"]
        for module, part in (("", record), *record.get("modules", {}).items()):
            inputs = part.get("poa_global", poa_as_sent), part.get("temp_module")
            if module in changes:
                changes[module].apply(part)
            if part.get("power_expected") is not None:
                poa = part.get("poa_global", record["poa_global"])
                if (poa, part.get("temp_module")) != inputs:
                    update_expected_power(part, poa, self._datasheet(record, module))

    def _changes_for(self, record: Json) -> _Changes:
        time, log, seq = record["time"], record["log"], record["seq"]
        key = bisect_left(self._edges, time), log, bisect_right(self._seq_edges, seq)
        if key not in self._changes:
            covering = [
                c for c in self._corrections if c.covers(time, log, seq, self._logs[c.board])
            ]
            self._changes[key] = by_module(covering, self._sensors)
        return self._changes[key]

    def _datasheet(self, record: Json, module: str) -> Json:
        """Return a module's datasheet at a record's time, or else the first known one, or {}.

        The history of the record's own log comes first, since two boards may share a name.
        """
        if (log := record["log"]) not in self._settings_by_log:
            states = [state for state in self._history if state["log"] == log] or self._history
            times = [state["time"] for state in states[1:]]
            self._settings_by_log[log] = times, [state["settings"] for state in states] or [{}]
        times, settings = self._settings_by_log[log]
        return settings[bisect_right(times, record["time"])].get(qualified(module, "module")) or {}
