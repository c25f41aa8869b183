"""Installs the firmware and a rig file on a board over USB."""

import hashlib
import logging
import time
from typing import Any

from pvrig.control.update_files import IMAGE, KEY, STAGED
from pvtherm.deploy import console
from pvtherm.deploy.bundle import BLOCK, KIB, LOOSE_MODULES, flash_needed, on_flash
from pvtherm.deploy.keys import Key
from pvtherm.deploy.session import Session
from pvtherm.errors import UserError
from pvtherm.rig import consistency
from pvtherm.rig.pinouts import BOARDS
from pvtherm.rig.rig_file import Rig

log = logging.getLogger(__name__)

_MIN_MICROPYTHON = (1, 26)  # for hard timers on rp2 and the pulse counter on esp32
START_TIMEOUT_S = 45  # for the board to start, and to connect or fail to
_WORKING_ROOM = 2 * BLOCK  # what littlefs needs while it writes a file


def check_board(session: Session, rig: Rig) -> None:
    """Raise UserError unless the board's MicroPython, port and pins suit the rig file."""
    platform, version, name = session.call("about")
    log.info("%s, MicroPython %s", name, ".".join(map(str, version)))
    if version[:2] < _MIN_MICROPYTHON:
        raise UserError("pvtherm needs MicroPython 1.26 or later: install it from micropython.org")
    if platform != BOARDS[rig.board].port and platform in {b.port for b in BOARDS.values()}:
        raise UserError(f"board: the rig file says {rig.board}, but this is {name}")
    keys = {pin: key for key, pin in consistency.pins(rig)}
    for pin in session.call("missing_pins", list(keys)):
        raise UserError(f"{keys[pin]}: this board has no pin {pin} to spare: choose another")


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


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _check_quota(session: Session, rig: Rig, files: dict[str, bytes]) -> None:
    """Raise UserError if the journal's quota does not fit on the flash.

    Only files that are not pvtherm's are subtracted, since `flash_needed` covers its own.
    """
    ours = tuple(f"./{path}/" for path in (*files, LOOSE_MODULES, "data"))
    sizes = session.call("listing", ".")
    others = on_flash(size for path, size in sizes.items() if not f"{path}/".startswith(ours))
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
