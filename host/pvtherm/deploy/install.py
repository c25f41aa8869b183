"""Installs the firmware and a rig file on a board over USB."""

import hashlib
import logging
import time
from typing import Any

from pvrig.control.mode import MODE
from pvrig.control.update_files import FAILURES, IMAGE, KEY, RIG, SPARE, STAGED, STARTS, STATE
from pvrig.journal.flash import DAMAGED
from pvtherm.deploy import console
from pvtherm.deploy.bundle import BLOCK, KIB, LOOSE_MODULES, flash_needed, on_flash
from pvtherm.deploy.keys import Key
from pvtherm.deploy.session import Session
from pvtherm.errors import UserError
from pvtherm.rig.rig_file import Rig

log = logging.getLogger(__name__)

START_TIMEOUT_S = 45  # for the board to start, and to connect or fail to
_WORKING_ROOM = 2 * BLOCK  # what littlefs needs while it writes a file


def key_for(session: Session, rig: Rig) -> Key:
    """Return the board's update key if this computer has it too, or else a new key."""
    has_key = session.call("listing", KEY)
    return Key.for_board(rig.device, session.read(KEY) if has_key else b"")


def copy(session: Session, rig: Rig, files: dict[str, bytes]) -> None:
    """Copy the files that differ to the board.

    This is safe to interrupt: files are staged and verified before any in use is replaced. The
    exception is a flash too full for both versions, which `_make_room` warns of.
    """
    for path in files:
        session.call("remove", path + STAGED)
    changed = [p for p, content in files.items() if session.call("digest", p) != _digest(content)]
    _check_quota(session, rig, files)
    for path in IMAGE, RIG:  # the firmware makes new spares as it starts
        session.call("remove", path + SPARE)
    _make_room(session, on_flash(len(files[path]) for path in changed))
    log.info("%d of %d files to copy", len(changed), len(files))
    for path in changed:
        session.write(path + STAGED, files[path])
        if session.call("digest", path + STAGED) != _digest(files[path]):
            raise UserError(f"{path} arrived damaged: try another cable, and deploy again")
    session.call("rename", [(path + STAGED, path) for path in changed])
    session.call("remove", LOOSE_MODULES)


def start(session: Session, rig: Rig) -> dict[str, Any]:
    """Set the clock, restart the rig, log whether it gets online, and return its first sample."""
    session.set_time()
    _forget_failures_and_updates(session)
    session.call("note_deploy")
    session.restart()
    sample, awaiting_link = None, bool(rig.mqtt.broker)
    deadline = time.monotonic() + rig.timing.sample + START_TIMEOUT_S
    for line in console.lines(session.serial):
        if isinstance(line, dict):
            sample = sample or line
        elif line.startswith("error:"):
            raise UserError(f"the files are in place, but the rig does not run. {line}")
        elif line.startswith("broker ") and line.endswith("; retrying"):
            log.warning("WARNING: the rig logs, but is NOT online. %s", line)
            awaiting_link = False
        elif line:
            log.info("%s", line)
            awaiting_link &= not line.endswith(": connected")
        if (sample and not awaiting_link) or time.monotonic() > deadline:
            break
    if not sample:
        raise UserError("the files are in place, but no reading came.")
    if awaiting_link:
        log.warning("WARNING: the rig logs, but is NOT online yet: pvtherm doctor says why")
    return sample


def _forget_failures_and_updates(session: Session) -> None:
    """Undo a fall-back, and make the board choose a new, random counter for its updates."""
    damaged = [path for path in session.call("listing", ".") if path.endswith(DAMAGED)]
    for path in [*damaged, *("data" + name for name in (MODE, FAILURES, STARTS, STATE))]:
        session.call("remove", path)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _check_quota(session: Session, rig: Rig, files: dict[str, bytes]) -> None:
    """Raise UserError if the journal's quota does not fit on the flash.

    Only files that are not pvtherm's are subtracted, since `flash_needed` covers its own.
    """
    ours = tuple(f"./{path}" for path in (*files, LOOSE_MODULES + "/", "data/"))
    sizes = session.call("listing", ".")
    others = on_flash(size for path, size in sizes.items() if not path.startswith(ours))
    quota = KIB * rig.quota_kib()
    room = session.call("total_bytes") - others - flash_needed(rig, files) + quota
    if room < quota:
        raise UserError(
            f"journal.quota_kib: the flash has room for only {max(room, 0) // KIB}: "
            "lower it, or delete other files from the board"
        )


def _make_room(session: Session, needed: int) -> None:
    """Delete the old firmware if the new files would not fit. Records are never deleted."""
    if session.call("free_bytes") < needed + _WORKING_ROOM:
        log.warning(
            "the flash has no room for both, so the old firmware goes first: "
            "if this is interrupted, the rig does not log until you deploy again"
        )
        for path in (LOOSE_MODULES, IMAGE):
            session.call("remove", path)
