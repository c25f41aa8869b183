"""Writes a rig's status to the database, with the logs, settings and notes that it implies."""

import json
from collections.abc import Iterable
from typing import Any

from pvrig.durations import DAY_S
from pvrig.record import qualified
from pvrig.thermal import ADAPTIVE
from pvtherm.formatting import duration
from pvtherm.store import correction_rows, correction_spans, losses
from pvtherm.store.connection import Connection
from pvtherm.store.redirects import Redirect, Redirects

Json = dict[str, Any]

SILENT_S = 180  # three missed statuses
CLOCK_TOLERANCE_S = 60
SPARE_IMAGE_NOTE = "The board fell back to its spare image."  # dated by the host, unlike an update


def follow_renaming(db: Connection, redirects: Redirects, status: Json) -> None:
    """Detect a board that was given a new name, and keep its earlier records under the old.

    A renamed board keeps its log, so a redirect is added for the records that it made before.
    """
    device, log = status["device"], status["journal"]["log"]
    known = db.query("SELECT device, board_id, boot, made FROM logs WHERE log = ?", log)
    if redirects.resolve_device(device, log) != device or any(name == device for name, *_ in known):
        return
    for name, board_id, boot, made in known:
        is_this_board = board_id in (None, status.get("board_id"))
        if is_this_board and status.get("boot") not in (None, boot):
            query = "SELECT max(seq) FROM records WHERE device = ? AND log = ?"
            ((stored,),) = db.query(query, name, log)
            redirects.add(Redirect(device, log, 0, max(stored or 0, made or 0), name))


def write(db: Connection, device: str, status: Json, received: int, fresh: bool) -> None:
    """Store a status. It is merged over the previous status, because a last will says little."""
    ((text, retired),) = db.query("SELECT status, retired FROM devices WHERE device = ?", device)
    old = json.loads(text)
    kept = {key: old[key] for key in old if key != "modules" or "journal" not in status}
    merged = json.dumps(kept | status | {"device": device})
    db.query("UPDATE devices SET status = ? WHERE device = ?", merged, device)
    if fresh and status.get("online") and (retired or not old):  # it is back in service
        db.query("UPDATE devices SET retired = NULL WHERE device = ?", device)
        db.query("DELETE FROM retained_to_clear WHERE device = ?", device)
    if fresh and "time" in status:
        _compare_clocks(db, device, old, status, received)
    if status.get("learning") and 0 < (status.get("time") or 0) < received + 366 * DAY_S:
        db.query(
            "INSERT INTO learning VALUES (?, ?, ?) "
            "ON CONFLICT (device, day) DO UPDATE SET coefficients = excluded.coefficients",
            *(device, status["time"] // DAY_S, json.dumps(_learnt_coefficients(status))),
        )
    if status.get("journal"):
        write_log(db, device, status, received)
    if (update := status.get("update")) and update != old.get("update"):
        _note_update(db, device, update, status.get("time") or received)
    for name in set(status.get("damaged") or ()) - set(old.get("damaged") or ()):
        add_note(db, device, received, "damage", f"The board set aside a damaged file: {name}.")
    if status.get("spare_image") and not old.get("spare_image"):
        add_note(db, device, received, "update", SPARE_IMAGE_NOTE)


def _note_update(db: Connection, device: str, update: Json, time: int) -> None:
    """Add a note to the history when an OTA update has been kept or undone."""
    if update.get("state") == "kept":
        add_note(db, device, time, "update", "An update over the air was kept.")
    elif update.get("state") == "undone":
        add_note(db, device, time, "update", f"An update was undone: {update.get('why')}.")


def _learnt_coefficients(status: Json) -> dict[str, float]:
    """Return all modules' learnt coefficients. Those of further modules are prefixed NAME/."""
    parts = {"": status} | (status.get("modules") or {})
    return {
        qualified(module, name): value
        for module, part in parts.items()
        for name, value in (part.get("learning") or {}).get("coefficients", {}).items()
    }


def write_log(db: Connection, device: str, status: Json, received: int) -> None:
    """Store the state of a board's log, from a status.

    A new log means that the flash was wiped or the board replaced. The unsent records of earlier
    logs are then lost, except those of another board that is still reporting.
    """
    journal, board_id = status["journal"], status.get("board_id")
    query = "SELECT log, board_id, made, heard FROM logs WHERE device = ? AND made IS NOT NULL"
    earlier = db.query(query, device)
    if is_new := journal["log"] not in [log for log, *_ in earlier]:
        for log, earlier_board, made, heard in earlier:
            is_another_board = earlier_board and board_id and earlier_board != board_id
            if not (is_another_board and received - heard < SILENT_S):
                losses.add_unsent(db, device, log, made, received)
    db.query(
        "INSERT INTO logs (device, log, board_id, boot, made, heard) VALUES (?, ?, ?, ?, ?, ?) "
        "ON CONFLICT (device, log) DO UPDATE SET boot = excluded.boot, made = excluded.made, "
        "heard = excluded.heard, board_id = coalesce(excluded.board_id, logs.board_id)",
        *(device, journal["log"], board_id, status.get("boot"), journal["last"], received),
    )
    if is_new and correction_rows.load(db, device):  # one may be for this board alone
        correction_spans.rebuild(db, device)
    if journal.get("unsaved") and status.get("boot"):  # their log is named after the boot
        db.query(
            "INSERT INTO logs (device, log, board_id) VALUES (?, ?, ?) "
            "ON CONFLICT (device, log) DO UPDATE SET board_id = excluded.board_id",
            *(device, status["boot"], board_id or journal["log"]),
        )
    if not journal.get("history"):
        write_settings(db, _settings_from_status(db, device, status), received)


def write_settings(db: Connection, changes: Iterable[Json], received: int) -> None:
    """Store changes of settings. `n` numbers the changes within a log."""
    db.many(
        "INSERT INTO settings VALUES (?, ?, ?, ?, ?, ?, ?) "
        "ON CONFLICT (device, log, n) DO UPDATE SET value = excluded.value",
        [
            (c["device"], c["log"], c["n"], c["seq"], c["name"], json.dumps(c["value"]), received)
            for c in changes
        ],
    )


def add_note(db: Connection, device: str, time: int, kind: str, text: str) -> None:
    query = "INSERT INTO notes VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING"
    db.query(query, device, time, kind, text)


def follow_clock_step(db: Connection, now: int, latest: int) -> None:
    """Move back the times at which rigs were heard, if this host's clock has been put back.

    `latest` is the last time that the host is known to have shown.
    """
    future = now + CLOCK_TOLERANCE_S
    ((last_seen,),) = db.query("SELECT max(last_seen) FROM devices")
    if (last_seen or 0) > future or latest > future:
        step = max(latest, last_seen or 0) - now
        with db.transaction():
            query = "UPDATE devices SET last_seen = last_seen - ?, clock_error = NULL"
            db.query(f"{query} WHERE last_seen > ?", step, now)
            db.query("UPDATE logs SET heard = heard - ? WHERE heard > ?", step, now)
            db.query("UPDATE losses SET found = ? WHERE found > ?", now, now)


def backfill_logs(db: Connection) -> None:
    """Fill in the logs from each rig's last status, when a 0.1 database is migrated."""
    for device, text, last_seen in db.query("SELECT device, status, last_seen FROM devices"):
        if (status := json.loads(text)).get("journal"):
            write_log(db, device, status, last_seen or 0)


def _compare_clocks(db: Connection, device: str, old: Json, status: Json, received: int) -> None:
    """Store the rig's clock error, and add a note if the clock jumped within one boot."""
    if status.get("board") == "simulator":  # it runs at any speed, from any date
        return
    error = status["time"] and status["time"] - received
    db.query("UPDATE devices SET clock_error = ? WHERE device = ?", error, device)
    readings = [s.get(key) for s in (old, status) for key in ("time", "uptime")]
    if None not in readings and old.get("boot") == status.get("boot"):
        step = (status["time"] - status["uptime"]) - (old["time"] - old["uptime"])
        if abs(step) > CLOCK_TOLERANCE_S:
            text = f"The rig's clock was put {'forward' if step > 0 else 'back'} by "
            text += f"{duration(abs(step))} ({step:+} s), to agree with {status.get('clock')}."
            add_note(db, device, received, "clock", text)


def _settings_from_status(db: Connection, device: str, status: Json) -> list[Json]:
    """Return the changes of settings that a status shows, for a board with no history.

    Release 0.1 keeps no history, but its status has some of its settings. These changes get
    negative numbers, so they cannot collide with those that the board numbers after an upgrade.
    """
    log, seq = status["journal"]["log"], status["journal"]["last"] + 1
    model = {"id": status.get("model"), "wind_height": status.get("wind_height")}
    if model["id"] != ADAPTIVE:
        model["coefficients"] = status.get("coefficients")
    shown = {"firmware": status.get("version"), "model": model["id"] and model}
    shown |= {"timing": status.get("timing"), "module": status.get("module")}
    shown |= {"alerts": status.get("limits")}
    query = "SELECT name, value FROM settings WHERE device = ? AND log = ? ORDER BY seq"
    stored_settings = {name: json.loads(value) for name, value in db.query(query, device, log)}
    position = {"device": device, "log": log, "seq": seq}
    return [
        position | {"n": -(len(shown) * seq + i), "name": name, "value": value}
        for i, (name, value) in enumerate(shown.items())
        if value and value != stored_settings.get(name)
    ]
