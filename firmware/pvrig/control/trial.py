"""The trial of an update: keep it once it has delivered a record, or else roll back.

The trial file has the number of "boots" for which main.py may still run the new files. Later it has
"why" the update failed, or "proved". Every step here is safe to interrupt and repeat.
"""

from pvrig.control.update_files import IMAGE, RIG, STAGED, STATE, TRIAL
from pvrig.journal import flash

TYPE_CHECKING = False
if TYPE_CHECKING:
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
        _end(board, state="undone", why=trial.get("why") or _infer_reason(board, trial))
    return False


def abort_trial(storage: str, why: str) -> None:
    """Make the next boot use the old files, unless the update is already proved."""
    trial = flash.load(storage + TRIAL)
    if trial and not trial.get("proved"):
        flash.save(storage + TRIAL, {"boots": 0, "why": " ".join(why.split())[:200]})


class UpdateTrial:
    """Watches an update until it delivers a record or fails. `config` is the new rig file."""

    def __init__(
        self, board: "Board", config: "Config", outbox: "Outbox", uplink: "Uplink"
    ) -> None:
        self._board = board
        self._outbox = outbox
        self._uplink = uplink
        self._last_before: int = outbox.status()["last"]
        allowed_s = 2 * config["timing"]["record"] + config["journal"]["write_every"] + _GRACE_S
        self._written_by_ms = board.uptime_ms() + 1000 * allowed_s
        self._written_at: int | None = None

    def poll(self) -> str | None:
        """End the trial if it is decided. Return "kept" or "undone", or None while it goes on."""
        storage = self._board.storage
        if self._outbox.acknowledged > self._last_before:
            if flash.save(storage + TRIAL, {"boots": _UNLIMITED_BOOTS, "proved": True}):
                _keep(self._board)
                return "kept"
        elif why := self._failure():
            abort_trial(storage, why)
            return "undone"
        return None

    def _failure(self) -> str | None:
        """Return why the trial has failed, or None if it may still succeed."""
        uplink = self._uplink
        if uplink.failures >= _MAX_FAILURES:
            return "it did not reach the broker: " + uplink.last_error
        if self._outbox.status()["last"] == self._last_before:
            return "it wrote no record" if self._board.uptime_ms() > self._written_by_ms else None
        self._written_at = self._written_at or uplink.seconds
        is_late = uplink.seconds - self._written_at > _DELIVERY_S
        return "no record of its own was acknowledged" if is_late else None


def _keep(board: "Board") -> None:
    """Replace the old files with the staged ones."""
    for name in IMAGE, RIG:
        flash.rename(board.root + name + STAGED, board.root + name)
    board.image_renamed()
    _end(board, state="kept")


def _end(board: "Board", **outcome: str) -> None:
    """Save the update's outcome, then remove the trial file."""
    counter = flash.load(board.storage + STATE).get("counter", 0)
    if flash.save(board.storage + STATE, dict(outcome, counter=counter)):
        flash.remove(board.storage + TRIAL)


def _infer_reason(board: "Board", trial: "Json") -> str:
    """Return why a trial ended, when it saved no reason itself."""
    if trial.get("boots"):
        return "a visit by USB ended its trial"
    if board.reset_cause == "watchdog":
        return f"it hung ({board.last_crash})" if board.last_crash else "it hung"
    return f"it restarted three times before it had proved itself ({board.reset_cause})"
