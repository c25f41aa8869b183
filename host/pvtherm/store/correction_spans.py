"""Keeps the corrections in a form that the view `readings` can join to.

The table `correction_spans` cuts a rig's records into spans in which the same corrections apply.
A log that some correction treats apart has spans of its own, and the other logs share those with
no log. `correction_factors` has each changed field's composed gain and offset in each span.
Whatever changes a rig's corrections must call `rebuild` in the same transaction.
"""

from collections.abc import Iterator
from itertools import pairwise, product

from pvrig.record import is_module_sensor
from pvtherm.store.connection import Connection
from pvtherm.store.corrected_values import by_module
from pvtherm.store.correction_rows import Correction, load, logs_of_board
from pvtherm.store.redirects import MAX_SEQ

_Span = tuple[str | None, int, int, int, int]  # log, first and last seq, start and end time


def rebuild_all(db: Connection) -> None:
    query = "SELECT device FROM corrections UNION SELECT device FROM correction_spans"
    for (rig,) in db.query(query):
        rebuild(db, rig)


def rebuild(db: Connection, rig: str) -> None:
    for table in "correction_spans", "correction_factors":
        db.query(f"DELETE FROM {table} WHERE device = ?", rig)
    counts = db.query("SELECT '', sensors FROM devices WHERE device = ?", rig)
    counts += db.query("SELECT name, sensors FROM modules WHERE device = ?", rig)
    sensors = {module: [f"temp_module_{n + 1}" for n in range(count)] for module, count in counts}
    for number, (span, covering) in enumerate(_spans(db, rig)):
        excludes_all = any(not (each.module or each.field) for each in covering)
        query = "INSERT INTO correction_spans VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
        db.query(query, rig, number, *span, int(excludes_all))
        db.many(
            "INSERT INTO correction_factors VALUES (?, ?, ?, ?, ?, ?, ?)",
            [
                (rig, number, module, field, _sensor_number(field), *line)
                for module, changes in by_module(covering, sensors).items()
                for field, line in changes.factors().items()
            ],
        )


def _spans(db: Connection, rig: str) -> Iterator[tuple[_Span, list[Correction]]]:
    """Yield each span with the corrections that cover it."""
    corrections = load(db, rig, "withdrawn IS NULL")
    logs = {c.board: logs_of_board(db, rig, c.board or "") for c in corrections}
    skipped = [run for each in corrections for run in each.skipped]
    times = sorted({time for each in corrections for time in (each.after, each.end)})
    for log in {None, *(name for name, _, _ in skipped)}.union(*logs.values()):
        cuts = {seq for name, first, last in skipped if name == log for seq in (first, last + 1)}
        seqs = pairwise(sorted({0, MAX_SEQ, *cuts}))
        for (first, after_last), (start, end) in product(seqs, pairwise(times)):
            covering = [c for c in corrections if c.covers(end, log, first, logs[c.board])]
            if covering or log:  # a log's own span, even with no correction, hides the shared ones
                yield (log, first, after_last - 1, start, end), covering


def _sensor_number(field: str) -> int | None:
    return int(field.rpartition("_")[2]) if is_module_sensor(field) else None
