"""Renames, splits, shifts and deletes stored rigs.

Call each change inside `transaction`. Each returns a sentence that describes it.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from pvtherm.errors import UserError
from pvtherm.formatting import duration, plural, utc
from pvtherm.mqtt.topics import check_device, join_device, split_device
from pvtherm.store import clashes, correction_moves
from pvtherm.store.batch import UPSERT_DEVICE, UPSERT_LOG, UPSERT_MODULE
from pvtherm.store.record_rows import seq_runs
from pvtherm.store.redirects import MAX_SEQ, Redirect, Redirects
from pvtherm.store.selection import Selection, device_filter
from pvtherm.store.statuses import add_note
from pvtherm.store.store import Store

_LOG_CONTENTS = ("records", "events", "losses", "settings")
_BY_LOG = (*_LOG_CONTENTS, "logs")
_BY_DEVICE = ("notes", "learning")
_LAST_TIME = 2**33  # in the year 2242

Where = tuple[str, tuple[object, ...]]  # a condition in SQL, and its values


class _DryRun(Exception):
    """Raised to roll back the transaction of a dry run."""


@contextmanager
def transaction(store: Store, commit: bool) -> Iterator[None]:
    """Run a repair in one transaction. Unless it is `commit`, roll it back at the end."""
    store.db.require_writable()
    with suppress(_DryRun), store.db.transaction():
        store.db.lock("filings")  # every batch reads this table first, so all batches wait
        yield
        if not commit:
            raise _DryRun


def rename(store: Store, device: str, new: str) -> str:
    """Move all of a rig's data to a new name. If that name is in use, merge the two."""
    _require_a_rig(store, device)
    joined = f", joining those that {new} has" if store.devices(new) else ""
    with correction_moves.following_move(store.db, device, None, new):
        moved = _move(store, device, None, new)
    for table in _BY_DEVICE:
        key = "day" if table == "learning" else "time, text"
        _move_rows(store, table, key, device_filter(device, None), new)
    _delete_device(store, device)
    if overlap := [clash for clash in clashes.find(store, new) if joined]:
        raise UserError(f"that would blend two rigs: {overlap[0]}")
    return _add_repair_note(store, new, f"Move {moved} from {device} to {new}{joined}")


def split(store: Store, device: str, board: str, new: str) -> str:
    """Move one board's records to a new name."""
    _require_a_rig(store, device)
    clashes.require_one_board(store, Selection(device, board=board))
    with correction_moves.following_move(store.db, device, board, new):
        text = f"Move board {board}'s {_move(store, device, board, new)} from {device} to {new}"
    _reindex(store, device)
    _add_repair_note(store, device, text)
    return _add_repair_note(store, new, text)


def shift(store: Store, selection: Selection, seconds: int) -> str:
    """Add `seconds` to the times of the selected records and their events."""
    device = selection.device
    _require_a_rig(store, device)
    clashes.require_one_board(store, selection)
    where, values = _where(replace(selection, start=selection.start or 0))
    count, first, last = _extent(store, (where, values))
    if not (first + seconds >= 0 and last + seconds < _LAST_TIME):
        raise UserError("that would take records out of the years 1970 to 2242")
    moved = seq_runs(store.db, where, values)
    with correction_moves.following_shift(store.db, device, moved, seconds):
        for table in ("records", "events"):
            store.db.query(f"UPDATE {table} SET time = time + ? WHERE {where}", seconds, *values)
    _reindex(store, device)
    return _add_repair_note(
        store,
        device,
        f"Make {plural(count, 'record')} of {device}, from {utc(first)} to {utc(last)}, "
        f"{duration(abs(seconds))} {'later' if seconds > 0 else 'earlier'} ({seconds:+} s)",
    )


def delete(store: Store, selection: Selection) -> str:
    """Delete the selected records, and keep them from being stored again.

    A selection of only a device deletes the whole rig, with its history.
    """
    device, is_whole = selection.device, selection == Selection(selection.device)
    _require_a_rig(store, device)
    if not is_whole:
        clashes.require_one_board(store, selection)
    where, values = condition = _where(selection)
    count, first, last = _extent(store, condition, may_be_empty=is_whole)
    redirects = Redirects(store.db)
    for run in _seq_ranges(store, condition, whole_logs=selection.is_all_time()):
        redirects.add(Redirect(device, *run, target=None))
    for table in _LOG_CONTENTS if selection.is_all_time() else ("records", "events"):
        store.db.query(f"DELETE FROM {table} WHERE {where}", *values)
    text = f"Delete {plural(count, 'record')} of {device}, from {utc(first)} to {utc(last)}"
    if is_whole:
        _delete_device(store, device)
        return text + ", with its history"
    _reindex(store, device)
    return _add_repair_note(store, device, text)


def _require_a_rig(store: Store, device: str) -> None:
    """Raise UserError unless the device is a stored rig, and not one of its modules."""
    store.require(device)
    rig, module = split_device(device)
    if module:
        raise UserError(
            f"{module} is a module, whose values are in the records of {rig}: name that"
        )


def _where(selection: Selection) -> Where:
    where, values = device_filter(selection.device, selection.board)
    if selection.is_all_time():
        return where, values
    bounds = (selection.start or 0, _LAST_TIME if selection.end is None else selection.end)
    return f"{where} AND time > ? AND time <= ?", (*values, *bounds)


def _extent(store: Store, condition: Where, may_be_empty: bool = False) -> tuple[int, int, int]:
    """Return the number of matching records, and their first and last times."""
    where, values = condition
    query = f"SELECT count(*), min(time), max(time) FROM records WHERE {where}"
    ((count, first, last),) = store.db.query(query, *values)
    if not (count or may_be_empty):
        raise UserError("no records are in that range")
    return count, first, last


def _seq_ranges(store: Store, condition: Where, whole_logs: bool) -> list[tuple[str, int, int]]:
    """Return the matching records as ranges: (log, first seq, last seq).

    With `whole_logs`, a range covers all that the board has made, even records not yet received.
    """
    where, values = condition
    if whole_logs:
        query = f"""SELECT log, 0, max(seq) FROM (
            SELECT log, seq FROM records WHERE {where}
            UNION ALL SELECT log, coalesce(made, 0) FROM logs WHERE {where}
        ) AS known GROUP BY log"""
        return store.db.query(query, *values, *values)
    return seq_runs(store.db, where, values)


def _move(store: Store, device: str, board: str | None, new: str) -> str:
    """Move a device's logs, or one board's, to a new name. Return text such as "5 records".

    Redirects send to the new name whatever the board publishes later under the old name.
    """
    db = store.db
    if check_device(new) == device:
        raise UserError("give a name that differs")
    where, values = device_filter(device, board)
    count = _extent(store, (where, values), may_be_empty=True)[0]
    db.query(
        "INSERT INTO devices (device, last_seen, status, live) "
        "SELECT ?, last_seen, status, live FROM devices WHERE device = ? ON CONFLICT DO NOTHING",
        *(new, device),
    )
    db.query(UPSERT_DEVICE, new, None, len(store.module_sensors(device)), None, None)
    modules = db.query("SELECT name, sensors, has_irradiance FROM modules WHERE device = ?", device)
    db.many(UPSERT_MODULE, [(new, *module) for module in modules])
    for (log,) in db.query(f"SELECT log FROM logs WHERE {where}", *values):
        of_log = "device = ? AND log = ?"
        db.query(
            f"UPDATE filings SET device = ? WHERE target IS NULL AND {of_log}", new, device, log
        )
        db.query("UPDATE filings SET target = ? WHERE target = ? AND log = ?", new, device, log)
        db.query("DELETE FROM filings WHERE device = target")
        Redirects(db).add(Redirect(device, log, 0, MAX_SEQ, new))
        keys = {"records": "seq", "events": "seq, flag", "losses": "first_seq", "settings": "n"}
        for table in _BY_LOG:
            key = ", ".join(filter(None, ("log", keys.get(table))))
            _move_rows(store, table, key, (of_log, (device, log)), new)
    _reindex(store, new)
    return plural(count, "record")


def _move_rows(store: Store, table: str, key: str, condition: Where, new: str) -> None:
    """Move matching rows to the device `new`. Where it has a row of that `key`, keep its row."""
    where, values = condition
    twin = " AND ".join(f"twin.{column} = {table}.{column}" for column in key.split(", "))
    query = f"""DELETE FROM {table} WHERE {where}
        AND EXISTS (SELECT 1 FROM {table} twin WHERE twin.device = ? AND {twin})"""
    store.db.query(query, *values, new)
    store.db.query(f"UPDATE {table} SET device = ? WHERE {where}", new, *values)


def _delete_device(store: Store, device: str) -> None:
    """Delete a device's remaining rows, after its records have been moved or deleted."""
    _delete_hours(store, device)
    for table in (*_BY_DEVICE, "corrections", "stale_spans", "logs", "modules", "devices"):
        store.db.query(f"DELETE FROM {table} WHERE device = ?", device)


def _delete_hours(store: Store, device: str) -> None:
    for module in ("", *store.modules(device)):
        store.db.query("DELETE FROM hours WHERE device = ?", join_device(device, module))


def _reindex(store: Store, device: str) -> None:
    """Recompute the time span of each log, and mark all the hourly summaries as stale."""
    db = store.db
    db.query("UPDATE logs SET first_time = NULL, last_time = NULL WHERE device = ?", device)
    spans = "SELECT device, log, min(time), max(time) FROM records WHERE device = ? GROUP BY 1, 2"
    db.many(UPSERT_LOG, db.query(spans, device))
    _delete_hours(store, device)
    db.query(UPSERT_DEVICE, device, None, 0, 0, _LAST_TIME)


def _add_repair_note(store: Store, device: str, text: str) -> str:
    """Add the text to the rig's history, and return it."""
    add_note(store.db, device, int(time.time()), "repair", text)
    return text
