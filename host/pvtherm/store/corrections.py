"""Makes and withdraws corrections and exclusions, after checking what the user asked for."""

import logging
import secrets
import time
from dataclasses import replace

from pvrig.record import FIELDS, describe, is_module_sensor, is_shared, qualified
from pvtherm import advice
from pvtherm.errors import UserError
from pvtherm.formatting import plural, utc
from pvtherm.mqtt.topics import split_device
from pvtherm.progress import progress
from pvtherm.store import clashes, correction_rows, correction_spans, logbook, summary
from pvtherm.store.connection import Damaged, Unavailable
from pvtherm.store.corrected_values import CORRECTABLE
from pvtherm.store.correction_rows import Correction
from pvtherm.store.selection import Selection
from pvtherm.store.store import Store

log = logging.getLogger(__name__)

_MAX_VALUE = 1e6  # as in a rig's messages
_LAST_TIME = 2**33


def correct(
    store: Store,
    selection: Selection,
    field: str,
    gain: float = 1.0,
    offset: float = 0.0,
    reason: str | None = None,
) -> tuple[Correction, int]:
    """Make a field read as value x gain + offset in the selected records.

    With no end, the correction ends now, or at the last record if that is later. Return the
    correction, and the number of records that it changes.
    """
    if not 0 < gain <= _MAX_VALUE:
        raise UserError("the gain must be above 0, and at most a million")
    if not abs(offset) <= _MAX_VALUE:
        raise UserError("the offset must be a number from minus a million to a million")
    if (gain, offset) == (1, 0):
        options = " or ".join(map(advice.option, ("gain", "offset")))
        raise UserError(f"a gain of 1 and an offset of 0 change nothing: give {options}")
    return _add(store, selection, field, gain, offset, reason)


def exclude(
    store: Store, selection: Selection, field: str | None = None, reason: str | None = None
) -> tuple[Correction, int]:
    """Make a field, or every measured field, read as missing. Return the same as `correct`."""
    return _add(store, selection, field, None, None, reason)


def undo(store: Store, device: str, number: int) -> Correction:
    """Withdraw the correction or exclusion with this id, and return it."""
    store.require(device)
    store.db.require_writable()
    rig = split_device(device)[0]
    with store.db.transaction():
        _lock(store, rig)
        found = next((c for c in correction_rows.load(store.db, rig) if c.id == number), None)
        if not found:
            raise UserError(
                f"{rig} has no correction or exclusion with id {number}: pvtherm history lists them"
            )
        if found.withdrawn is not None:
            raise UserError(f"{found.kind} {number} was already withdrawn, {utc(found.withdrawn)}")
        withdrawn = _save(store, found._replace(withdrawn=int(time.time())))
    _refresh_summaries(store, rig)
    return withdrawn


def _add(
    store: Store,
    selection: Selection,
    field: str | None,
    gain: float | None,
    offset: float | None,
    reason: str | None,
) -> tuple[Correction, int]:
    store.db.require_writable()
    now, (rig, module) = int(time.time()), split_device(selection.device)
    start = None if selection.start is None else max(selection.start, 0)
    end = max(now, store.span(rig)[1] or 0) if selection.end is None else selection.end
    if (start or 0) >= (end := min(end, _LAST_TIME)):
        raise UserError("the range is empty: its start must be before its end")
    clashes.require_one_board(store, replace(selection, end=end))
    _check_field(field)
    reason = logbook.one_line(reason, "reason") if reason else None
    uid, board = secrets.token_hex(8), selection.board
    new = Correction(rig, 1, uid, now, module, field, start, end, board, gain, offset, reason)
    new, count = _match_to_records(store, new)
    with store.db.transaction():
        _lock(store, rig)
        store.require(rig)  # it may have been renamed meanwhile
        _warn_of_overlaps(store, new)
        new = _save(store, new)
    if undated := store.undated(rig):
        text = "%s has %s. Each is changed only when it gets a date in this period."
        log.warning(text, rig, plural(undated, "undated record"))
    _refresh_summaries(store, rig)
    return new, count


def _check_field(field: str | None) -> None:
    if field is None or field in CORRECTABLE or is_module_sensor(field):
        return
    problem = "is calculated, not measured" if field in FIELDS else "is not a field"
    raise UserError(
        f"{field!r} {problem}: give one of {', '.join(CORRECTABLE)}, "
        "or one module sensor, such as temp_module_1"
    )


def _match_to_records(store: Store, new: Correction) -> tuple[Correction, int]:
    """Return a correction, assigned to the owner of its sensor, and how many records it changes.

    Raise UserError if it would change none.
    """
    records, field = 0, new.field
    values: dict[str, list[float]] = {new.module: [], "": []}  # by the sensor's owner
    for record in store.records(new.device, new.start, new.end, new.board, raw=True):
        if part := record.get("modules", {}).get(new.module) if new.module else record:
            records += 1
            owner = "" if field and is_shared(field) and field not in part else new.module
            if field and (value := (part if owner else record).get(field)) is not None:
                values[owner].append(value)
    if not records:
        first, last = map(utc, store.span(new.device))
        raise UserError(
            f"no records are in that range: those of {new.device} span {first} to {last}"
        )
    if not field:
        return new, records
    if not any(values.values()):
        raise UserError(
            f"{new.device} has no value of {qualified(new.module, field)} in that range: "
            "check the field's name and the times"
        )
    if not values[new.module]:
        log.info("%s uses the rig's %s, so every module that shares it changes.", new.module, field)
        return _match_to_records(store, new._replace(module=""))
    _warn_if_implausible(new, field, values[new.module])
    return new, len(values[new.module])


def _warn_if_implausible(new: Correction, field: str, values: list[float]) -> None:
    if new.gain is None or field == "wind_direction":
        return
    limits = describe(field)
    for value in (min(values), max(values)):
        if not limits.low <= (result := value * new.gain + (new.offset or 0)) <= limits.high:
            text = "Check the gain and the offset: they turn %g %s into %g, outside %g to %g."
            log.warning(text, value, limits.unit, result, limits.low, limits.high)


def _warn_of_overlaps(store: Store, new: Correction) -> None:
    """Warn if a correction multiplies earlier ones, as it does when a command is run twice."""
    earlier = correction_rows.in_force(store.db, new.device, new.after, new.end)
    same = [c for c in earlier if (c.module, c.field, c.kind) == (new.module, new.field, new.kind)]
    if same and new.gain is not None:
        ids = ", ".join(str(each.id) for each in same)
        log.warning("Where the periods overlap, this applies on top of correction %s.", ids)


def _lock(store: Store, rig: str) -> None:
    store.db.query("SELECT 1 FROM filings LIMIT 1")  # a repair or a restore locks this table
    summary.lock(store, rig)


def _save(store: Store, correction: Correction) -> Correction:
    summary.mark_stale(store, correction.device, correction.after + 1, correction.end)
    saved = correction_rows.save(store.db, correction)
    correction_spans.rebuild(store.db, correction.device)
    return saved


def _refresh_summaries(store: Store, rig: str) -> None:
    try:
        for _ in progress(iter(lambda: summary.refresh(store, rig), False), "days summarised"):
            pass
    except (Unavailable, Damaged) as error:
        log.warning("%s. The change is stored, and the page will finish its summaries.", error)
