"""A note on flash that tells the next run of the firmware why this run ended."""

from pvrig.journal import flash

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json

STORAGE = "data"
STOPPED = "stopped"  # the cause after Ctrl-C. Whatever reset follows is not a failure
_PATH = STORAGE + "/restart.json"


def leave(cause: str | None, crash: str | None = None, time_ms: int | None = None) -> None:
    """Save the note. `time_ms` is the Unix time at which a hard reset is about to be made."""
    content = {"cause": cause, "crash": crash, "time_ms": time_ms}
    if flash.load(_PATH) != content:
        flash.save(_PATH, content)


def take() -> "Json":
    """Return the note, and clear its cause. A crash stays until the next note replaces it."""
    note = flash.load(_PATH, lambda note: set(note) == {"cause", "crash", "time_ms"})
    if note.get("cause"):
        leave(None, note.get("crash"))
    return note
