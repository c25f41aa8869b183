"""Corrections and exclusions, and their rows in the table `corrections`."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from pvrig.record import is_shared, qualified
from pvtherm.formatting import utc
from pvtherm.store.connection import Connection
from pvtherm.store.record_rows import Json

Run = tuple[str, int, int]  # consecutive records of one log: log, first seq and last seq
KINDS = ("correction", "exclusion")

_COLUMNS = (
    "device, id, uid, made, module, field, start_time, end_time, board, gain, value_offset, "
    "reason, withdrawn, skipped"
)


class Correction(NamedTuple):
    """A correction of the records with start < time <= end, or an exclusion if it has no gain."""

    device: str  # the rig
    id: int  # the user's name for it, within this rig and database
    uid: str  # random, so it is the same in every copy
    made: int
    module: str  # the owner of the sensor; "" is the first module and the weather
    field: str | None  # None is every measured field of `module`, or of the whole rig for ""
    start: int | None
    end: int
    board: str | None  # None is every board
    gain: float | None
    offset: float | None
    reason: str | None
    withdrawn: int | None = None
    skipped: Sequence[Run] = ()  # records that came into its period by a shift or a rename

    @property
    def kind(self) -> str:
        return "exclusion" if self.gain is None else "correction"

    @property
    def after(self) -> int:
        """Return `start`, or a time before every record if there is none."""
        return -1 if self.start is None else self.start

    def covers(self, time: int, log: str | None, seq: int, logs_of_its_board: set[str]) -> bool:
        """Whether it applies to the record with this time, log and seq."""
        return (
            self.after < time <= self.end
            and (not self.board or log in logs_of_its_board)
            and not any(log == name and first <= seq <= last for name, first, last in self.skipped)
        )

    def reaches(self, module: str, has_irradiance: bool) -> bool:
        """Whether it changes a module's view. `has_irradiance` means a sensor of its own."""
        if self.module or not module:
            return self.module == module
        has_its_own = has_irradiance and self.field == "poa_global"
        return self.field is None or (is_shared(self.field) and not has_its_own)

    def describe(self) -> str:
        """Return text such as "poa_global x 0.87, up to 2027-01-31 14:05 UTC"."""
        everything = f"every measured field of {self.module or 'the rig'}"
        text = qualified(self.module, self.field) if self.field else everything
        if self.gain is None:
            text += " is missing"
        elif self.gain != 1:
            text += f" x {self.gain:.10g}"
        if self.offset:
            text += f" {'-' if self.offset < 0 else '+'} {abs(self.offset):.10g}"
        text += ", up to " if self.start is None else f", from {utc(self.start)} to "
        text += utc(self.end) + (f", on board {self.board}" if self.board else "")
        return text + ", except records that were moved into that period" * bool(self.skipped)

    def to_entry(self, module: str) -> Json:
        """Return it as an entry of a module's history. Another module's field is NAME/field."""
        text = f"id {self.id}: {self.describe()}" + (f" ({self.reason})" if self.reason else "")
        if self.withdrawn is not None:
            text += f". Withdrawn {utc(self.withdrawn)}"
        is_own = self.module in ("", module)
        field = self.field if is_own else qualified(self.module, self.field or "*")
        same = ("id", "start", "end", "gain", "offset", "reason", "withdrawn")
        entry = {"time": self.made, "kind": self.kind, "text": text, "field": field}
        return entry | {name: getattr(self, name) for name in same}


def load(db: Connection, rig: str, condition: str = "TRUE", *values: object) -> list[Correction]:
    """Return a rig's corrections and exclusions that meet a SQL condition, in the order made."""
    query = f"SELECT {_COLUMNS} FROM corrections WHERE device = ? AND {condition} ORDER BY made, id"
    return [
        Correction._make([*cells, [tuple(run) for run in json.loads(skipped)]])
        for *cells, skipped in db.query(query, rig, *values)
    ]


def in_force(db: Connection, rig: str, start: int, end: int) -> list[Correction]:
    """Return those that are not withdrawn, and whose period overlaps start < time <= end."""
    condition = "withdrawn IS NULL AND coalesce(start_time, -1) < ? AND end_time > ?"
    return load(db, rig, condition, end, start)


def save(db: Connection, correction: Correction) -> Correction:
    """Store a correction, in place of any with its uid. Return it with the id that it got."""
    rig, uid = correction.device, correction.uid
    saved = correction._replace(id=reserve_id(db, rig, uid, correction.id))
    db.query("DELETE FROM corrections WHERE device = ? AND uid = ?", rig, uid)
    query = f"INSERT INTO corrections ({_COLUMNS}) VALUES ({', '.join('?' * len(saved))})"
    db.query(query, *saved[:-1], json.dumps(saved.skipped))
    return saved


def reserve_id(db: Connection, rig: str, uid: str, wanted: int) -> int:
    """Return a correction's id in a rig: the one that it had, or `wanted`, or the next free one."""
    if known := db.query("SELECT id FROM correction_ids WHERE device = ? AND uid = ?", rig, uid):
        return int(known[0][0])
    ((last,),) = db.query("SELECT max(id) FROM correction_ids WHERE device = ?", rig)
    number: int = max(wanted, (last or 0) + 1)
    db.query("INSERT INTO correction_ids VALUES (?, ?, ?)", rig, number, uid)
    return number


def logs_of_board(db: Connection, rig: str, board: str) -> set[str]:
    """Return a board's logs. A 0.1 board is named by its log, and gets an id when upgraded."""
    query = "SELECT log FROM logs WHERE device = ? AND ? IN (board_id, log)"
    return {log for (log,) in db.query(query, rig, board)}
