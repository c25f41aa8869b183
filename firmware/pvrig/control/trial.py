"""Keeps an update once it has delivered a record, and otherwise goes back to the old files.

The trial's file has the "boots" that main.py may still spend on the new files, and then "why" they
were given up, or that they were "proved". Each step here may be cut short, and done again.
"""

from pvrig.control.update_files import IMAGE, RIG, STAGED, STATE, TRIAL
from pvrig.journal import flash

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Board, Json
    from pvrig.link.outbox import Outbox
    from pvrig.link.uplink import Uplink

_MAX_FAILURES = 5  # to connect, or to stay connected
_GRACE_S = 60  # for the first record, beyond when it is due
_DELIVERY_S = 900
_UNLIMITED_BOOTS = 1000  # boots


def finish_pending_update(board: "Board") -> bool:
    """As the firmware starts: finish what is decided. True if the trial goes on."""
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
    """The next boot is of the old files."""
    trial = flash.load(storage + TRIAL)
    if trial and not trial.get("proved"):
        flash.save(storage + TRIAL, {"boots": 0, "why": " ".join(why.split())[:200]})


class UpdateTrial:
    """`config` is the new rig file."""

    def __init__(self, board: "Board", config: "Json", outbox: "Outbox", uplink: "Uplink") -> None:
        self._board = board
        self._outbox = outbox
        self._uplink = uplink
        self._last_before: int = outbox.status()["last"]
        allowed_s = 2 * config["timing"]["record"] + config["journal"]["write_every"] + _GRACE_S
        self._written_by_ms = board.uptime_ms() + 1000 * allowed_s
        self._written_at: int | None = None

    def poll(self) -> str | None:
        """How it has ended, if it has: "kept" or "undone"."""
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
        uplink = self._uplink
        if uplink.failures >= _MAX_FAILURES:
            return "it did not reach the broker: " + uplink.problem
        if self._outbox.status()["last"] == self._last_before:
            return "it wrote no record" if self._board.uptime_ms() > self._written_by_ms else None
        self._written_at = self._written_at or uplink.seconds
        is_late = uplink.seconds - self._written_at > _DELIVERY_S
        return "no record of its own was acknowledged" if is_late else None


def _keep(board: "Board") -> None:
    for name in IMAGE, RIG:
        flash.rename(board.root + name + STAGED, board.root + name)
    board.image_renamed()
    _end(board, state="kept")


def _end(board: "Board", **outcome: str) -> None:
    counter = flash.load(board.storage + STATE).get("counter", 0)
    if flash.save(board.storage + STATE, dict(outcome, counter=counter)):
        flash.remove(board.storage + TRIAL)


def _infer_reason(board: "Board", trial: "Json") -> str:
    if trial.get("boots"):
        return "a visit by USB ended its trial"
    if board.reset_cause == "watchdog":
        return f"it hung ({board.last_crash})" if board.last_crash else "it hung"
    return f"it restarted three times before it had proved itself ({board.reset_cause})"
