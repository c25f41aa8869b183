"""The trial of an update: keep it once it has delivered a record and could take another update.

The trial file has the number of "boots" for which main.py may still run the new files. Later it has
"why" the update failed, or "proved". Every step here is safe to interrupt and repeat.
"""

import json

from pvrig.control.update_files import IMAGE, RIG, SPARE, STAGED, STATE, TRIAL
from pvrig.journal import flash
from pvrig.on_demand import OnDemand

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pvrig.interfaces import Board, Json
    from pvrig.link.outbox import Outbox
    from pvrig.link.uplink import Uplink
    from pvrig.schemas import Config

_MAX_FAILURES = 5  # to connect, or to stay connected
_GRACE_S = 60  # for the first record, beyond when it is due
_DELIVERY_S = 900  # for the broker to acknowledge that record
_UNLIMITED_BOOTS = 1000  # so that main.py boots a proved update until its files are renamed


def finish_pending_update(board: "Board") -> bool:
    """At start-up, keep or roll back an update whose trial is over. Return True if it goes on."""
    trial = flash.load(board.storage + TRIAL)
    if trial.get("proved"):
        _keep(board)
    elif board.on_trial:
        return True
    else:
        for name in IMAGE, RIG:
            flash.remove(board.root + name + STAGED)
        _end(board, "undone", trial.get("why") or _infer_reason(board, trial))
    return False


def abort_trial(storage: str, why: str) -> None:
    """Make the next boot use the old files, unless the update is already proved."""
    trial = flash.load(storage + TRIAL)
    if trial and not trial.get("proved"):
        flash.save(storage + TRIAL, {"boots": 0, "why": " ".join(why.split())[:200]})


class UpdateTrial:
    """Watches an update until it delivers a record or fails. `config` is the new rig file."""

    def __init__(
        self,
        board: "Board",
        config: "Config",
        outbox: "Outbox",
        uplink: "Uplink",
        on_command: "Callable[[bytes], Json]",
    ) -> None:
        self._board = board
        self._outbox = outbox
        self._uplink = uplink
        self._on_command = on_command if config["mqtt"]["remote_control"] else None
        self._last_before: int = outbox.status()["last"]
        allowed_s = 2 * config["timing"]["record"] + config["journal"]["write_every"] + _GRACE_S
        self._written_by_ms = board.uptime_ms() + 1000 * allowed_s
        self._written_at: int | None = None

    def poll(self) -> str | None:
        """End the trial if it is decided. Return "kept" or "undone", or None while it goes on."""
        storage, is_delivered = self._board.storage, self._outbox.acknowledged > self._last_before
        if why := self._rehearsal_failure() if is_delivered else self._failure():
            abort_trial(storage, why)
            return "undone"
        if is_delivered and flash.save(
            storage + TRIAL, {"boots": _UNLIMITED_BOOTS, "proved": True}
        ):
            _keep(self._board)
            return "kept"
        return None

    def _rehearsal_failure(self) -> str | None:
        """Return why this firmware could not take another update, or None if it could."""
        if not self._on_command:
            return None  # the owner has switched updates off
        try:
            reply = self._on_command(self._rehearse())
            error = None if reply.get("proof") else reply.get("error", "it gave no proof")
        except Exception as caught:
            error = repr(caught)
        return error and "it could not take another update: " + error

    def _rehearse(self) -> bytes:
        """Rehearse an update, and return a query that tries the whole path of a command."""
        with OnDemand():
            from pvrig.control.rehearsal import rehearse, signed

        rehearse(self._board, self._outbox.free_space)
        return json.dumps(signed(self._board, step="query", challenge="")).encode()

    def _failure(self) -> str | None:
        """Return why the trial has failed, or None if it may still succeed."""
        uplink = self._uplink
        if uplink.failures >= _MAX_FAILURES:
            return "it did not reach the broker: " + uplink.last_error
        if self._outbox.status()["last"] == self._last_before:
            return "it wrote no record" if self._board.uptime_ms() > self._written_by_ms else None
        self._outbox.send_ahead(self._last_before + 1)  # a backlog may take hours
        self._written_at = self._written_at or uplink.seconds
        is_late = uplink.seconds - self._written_at > _DELIVERY_S
        return "no record of its own was acknowledged" if is_late else None


def _keep(board: "Board") -> None:
    """Replace the old files with the staged ones. The old image becomes the spare."""
    image, rig = board.root + IMAGE, board.root + RIG
    if flash.exists(image + STAGED):
        flash.rename(image, image + SPARE)
    if flash.exists(rig + STAGED):
        flash.remove(rig + SPARE)  # it must never bring the old calibration back
    for path in image, rig:
        flash.rename(path + STAGED, path)
    board.image_renamed()
    _end(board, "kept", None)
    with OnDemand():
        from pvrig.control.spares import keep_spare_rig

    keep_spare_rig(board.root)


def _end(board: "Board", state: str, why: str | None) -> None:
    """Save the update's outcome with its proof, then remove the trial file."""
    with OnDemand():
        from pvrig.control.update_key import load_key

    saved = flash.load(board.storage + STATE)
    counter, files = saved.get("counter", 0), saved.get("files", {})
    outcome = {"counter": counter, "files": files, "state": state, "why": why}
    try:
        macs = sorted(mac for _, mac in files.values())
        outcome["proof"] = load_key(board).prove(board.id, counter, state, why, *macs)
    except ValueError:
        pass  # the key is lost, which the status shows
    if flash.save(board.storage + STATE, outcome):
        flash.remove(board.storage + TRIAL)


def _infer_reason(board: "Board", trial: "Json") -> str:
    """Return why a trial ended, when it saved no reason itself."""
    if trial.get("boots"):
        return "a visit by USB ended its trial"
    if board.reset_cause == "watchdog":
        return f"it hung ({board.last_crash})" if board.last_crash else "it hung"
    return f"it restarted three times before it had proved itself ({board.reset_cause})"
