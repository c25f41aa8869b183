"""Renames, splits, shifts, deletes and retires stored rigs.

Each function only reads. It checks a change, and returns a Plan that describes it and can make it.
"""

import logging
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from pvrig.durations import DAY_S
from pvtherm.errors import UserError
from pvtherm.formatting import duration, plural, utc
from pvtherm.mqtt.topics import check_device, join_device, split_device
from pvtherm.store import clashes, correction_moves, correction_spans, service
from pvtherm.store.batch import UPSERT_DEVICE, UPSERT_LOG, UPSERT_MODULE
from pvtherm.store.record_rows import Range, seq_runs
from pvtherm.store.redirects import MAX_SEQ, Redirect, Redirects
from pvtherm.store.selection import Selection, device_filter
from pvtherm.store.statuses import SILENT_S, SPARE_IMAGE_NOTE, add_note
from pvtherm.store.store import Store

log = logging.getLogger(__name__)

_LOG_CONTENTS = ("records", "events", "losses", "settings")
_BY_LOG = (*_LOG_CONTENTS, "logs")
_BY_DEVICE = ("notes", "learning")
_LAST_TIME = 2**33  # in the year 2242

Where = tuple[str, tuple[object, ...]]  # a condition in SQL, and its values


class Plan(NamedTuple):
    """A change as a sentence, and the function that makes it. `rigs` get that in their history."""

    text: str
    make: Callable[[], None]
    rigs: tuple[str, ...] = ()


def run(store: Store, plan: Callable[[], Plan], commit: bool) -> str:
    """Describe a change. Only with `commit`, lock the database and make it in one transaction."""
    if not commit:
        with store.db.snapshot():
            return plan().text
    store.db.require_writable()
    with store.db.transaction():
        store.db.lock("filings")  # every batch reads this table first, so all batches wait
        text, make, rigs = plan()
        make()
        for rig in rigs:
            add_note(store.db, rig, int(time.time()), "repair", text)
        correction_spans.rebuild_all(store.db)
    store.db.checkpoint()
    return text


def rename(store: Store, device: str, new: str) -> Plan:
    """Move all of a rig's data to a new name. If that name is in use, merge the two."""
    _require_a_rig(store, device)
    count = _count_to_move(store, device, None, new)
    if overlap := clashes.between(store, device, new):
        raise UserError(f"that would blend two rigs: {overlap[0]}")

    def make() -> None:
        with correction_moves.following_move(store.db, device, None, new):
            _move(store, device, None, new)
        for table in _BY_DEVICE:
            key = "day" if table == "learning" else "time, text"
            _move_rows(store, table, key, device_filter(device, None), new)
        _delete_device(store, device)

    joined = f", joining those that {new} has" if store.devices(new) else ""
    return Plan(f"Move {count} from {device} to {new}{joined}", make, (new,))


def split(store: Store, device: str, board: str, new: str) -> Plan:
    """Move one board's records to a new name."""
    _require_a_rig(store, device)
    clashes.require_one_board(store, Selection(device, board=board))
    count = _count_to_move(store, device, board, new)

    def make() -> None:
        with correction_moves.following_move(store.db, device, board, new):
            _move(store, device, board, new)
        _reindex(store, device)

    return Plan(f"Move board {board}'s {count} from {device} to {new}", make, (device, new))


def shift(store: Store, selection: Selection, seconds: int) -> Plan:
    """Add `seconds` to the times of the selected records, and of all else that the rig dated."""
    device = selection.device
    _require_a_rig(store, device)
    clashes.require_one_board(store, selection)
    where, values = _where(replace(selection, start=selection.start or 0))
    count, first, last = _extent(store, (where, values))
    if not (first + seconds >= 0 and last + seconds < _LAST_TIME):
        raise UserError("that would take records out of the years 1970 to 2242")

    def make() -> None:
        moved = seq_runs(store.db, where, values)
        with correction_moves.following_shift(store.db, device, moved, seconds):
            for table in ("records", "events"):
                query = f"UPDATE {table} SET time = time + ? WHERE {where}"
                store.db.query(query, seconds, *values)
        if not (selection.board and clashes.find(store, device)):  # or they may be the other's
            _shift_status_rows(store, selection, seconds)
        _reindex(store, device)

    text = f"Make {plural(count, 'record')} of {device}, from {utc(first)} to {utc(last)}, "
    text += f"{duration(abs(seconds))} {'later' if seconds > 0 else 'earlier'} ({seconds:+} s)"
    return Plan(text + _overlap_warning(store, selection, (first, last), seconds), make, (device,))


def delete(store: Store, selection: Selection) -> Plan:
    """Delete the selected records, and keep them from being stored again.

    A selection of only a device deletes the whole rig, with its history.
    """
    device, is_whole = selection.device, selection == Selection(selection.device)
    _require_a_rig(store, device)
    if not is_whole:
        clashes.require_one_board(store, selection)
    where, values = condition = _where(selection)
    count, first, last = _extent(store, condition, may_be_empty=is_whole)

    def make() -> None:
        redirects = Redirects(store.db)
        for seqs in _seq_ranges(store, condition, whole_logs=selection.is_all_time()):
            redirects.add(Redirect(device, *seqs, target=None))
        for table in _LOG_CONTENTS if selection.is_all_time() else ("records", "events"):
            store.db.query(f"DELETE FROM {table} WHERE {where}", *values)
        if is_whole:
            service.clear_retained_later(store, device)
        (_delete_device if is_whole else _reindex)(store, device)

    text = f"Delete {plural(count, 'record')} of {device}, from {utc(first)} to {utc(last)}"
    return Plan(text + ", with its history", make) if is_whole else Plan(text, make, (device,))


def retire(store: Store, device: str) -> Plan:
    """End a rig's service, and keep its records."""
    _require_a_rig(store, device)
    rig = store.devices(device)[0]
    if rig["status"].get("online") and time.time() - (rig["last_seen"] or 0) < SILENT_S:
        log.warning("%s is online, and its next status ends its retirement: switch it off", device)
    text = f"Retire {device}: keep its records, and no longer report its problems"
    return Plan(text, partial(service.retire, store, device))


def _overlap_warning(store: Store, selection: Selection, span: Range, seconds: int) -> str:
    """Return a warning if shifted records would have the times of records that stay."""
    where, values = device_filter(selection.device, selection.board)
    query = f"""SELECT count(*), min(time), max(time) FROM records stays
        WHERE {where} AND time BETWEEN ? AND ? AND time NOT BETWEEN ? AND ? AND EXISTS (
            SELECT 1 FROM records WHERE {where} AND time BETWEEN ? AND ?
            AND time > stays.time - stays.interval - ? AND time <= stays.time - ?
        )"""
    arrival = [time + seconds for time in span]
    ((count, first, last),) = store.db.query(
        query, *values, *arrival, *span, *values, *span, seconds, seconds
    )
    return (
        f". Warning: they overlap {plural(count, 'other record')}, from {utc(first)} to "
        f"{utc(last)}, and the analyses then mix the two sets"
    ) * bool(count)


def _shift_status_rows(store: Store, selection: Selection, seconds: int) -> None:
    """Shift what has its time from the rig's statuses: updates, and each day's learnt model."""
    db, device = store.db, selection.device
    start, end = selection.start or 0, _LAST_TIME if selection.end is None else selection.end
    query = """DELETE FROM notes WHERE device = ? AND kind = 'update' AND text <> ?
        AND time > ? AND time <= ? RETURNING time, text"""
    for when, text in db.query(query, device, SPARE_IMAGE_NOTE, start, end):
        add_note(db, device, when + seconds, "update", text)
    if days := round(seconds / DAY_S):
        query = "DELETE FROM learning WHERE device = ? AND day BETWEEN ? AND ? RETURNING *"
        learnt = db.query(query, device, start // DAY_S, (end - 1) // DAY_S)
        query = "INSERT INTO learning VALUES (?, ?, ?) ON CONFLICT DO NOTHING"
        db.many(query, [(device, day + days, coefficients) for _, day, coefficients in learnt])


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


def _count_to_move(store: Store, device: str, board: str | None, new: str) -> str:
    """Check the new name, and return text such as "5 records"."""
    if check_device(new) == device:
        raise UserError("give a name that differs")
    return plural(_extent(store, device_filter(device, board), may_be_empty=True)[0], "record")


def _move(store: Store, device: str, board: str | None, new: str) -> None:
    """Move a device's logs, or one board's, to a new name.

    Redirects send to the new name whatever the board publishes later under the old name.
    """
    db = store.db
    where, values = device_filter(device, board)
    kept = "last_seen, status, live, retired, muted_until"
    db.query(
        f"INSERT INTO devices (device, {kept}) "
        f"SELECT ?, {kept} FROM devices WHERE device = ? ON CONFLICT DO NOTHING",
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
