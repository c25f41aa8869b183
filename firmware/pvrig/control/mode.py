"""Chooses between full and light mode, and falls back to light mode after repeated failures.

A mode that was sent or fallen back to lasts until the rig file's `mode` is edited, or a deploy.
"""

from pvrig.control.update_files import FAILURES, TRIAL
from pvrig.journal import flash

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Board, Json

MODE = "/mode.json"  # relative to `board.storage`
_MAX_FAILURES = 3
_RADIO_REST_MS = 3_600_000
_NO_PSRAM = "an ESP32 with no PSRAM needs the memory for Wi-Fi"
_REASONS = {
    "memory": "it kept running out of memory",
    "crash": "it kept crashing",
    "watchdog": "it kept hanging",
}


def choose_mode(board: "Board", configured: str) -> "Json":
    """Count the last run's failure, if any. Return the status's mode, mode_reason and fell_back."""
    chosen = flash.load(board.storage + MODE)
    is_updating = flash.exists(board.storage + TRIAL)  # its failures are the trial's to judge
    if chosen.pop("configured", None) != configured:
        chosen = {"mode": configured, "mode_reason": None, "fell_back": False}
        if not is_updating:
            flash.remove(board.storage + MODE)
    if board.needs_light_mode and chosen["mode"] == "full":
        chosen.update(mode="light", mode_reason=_NO_PSRAM)
    if board.failure and not is_updating:
        failures = flash.load(board.storage + FAILURES).get("count", 0) + 1
        flash.save(board.storage + FAILURES, {"count": failures})
        if failures >= _MAX_FAILURES and chosen["mode"] == "full":
            chosen.update(mode="light", mode_reason=_REASONS[board.failure], fell_back=True)
            flash.save(board.storage + MODE, dict(chosen, configured=configured))
        elif failures > _MAX_FAILURES and failures % 2 == 0:
            # Light mode has not helped, so the radio may be the cause. Every second run logs
            # without it for a while. The others can still deliver, and take an update.
            board.network.off_until_ms = _RADIO_REST_MS
    return chosen


def set_mode(board: "Board", configured: str, mode: object) -> None:
    """Save the mode for the next start. Raises ValueError if it cannot be used or saved."""
    if mode not in ("full", "light"):
        raise ValueError("mode must be full or light")
    if mode == "full" and board.needs_light_mode:
        raise ValueError(_NO_PSRAM)
    reason = None if mode == configured else "it was sent this mode"
    chosen = {"configured": configured, "mode": mode, "mode_reason": reason, "fell_back": False}
    if not flash.save(board.storage + MODE, chosen):
        raise ValueError("the flash would not keep the change")
    flash.remove(board.storage + FAILURES)
