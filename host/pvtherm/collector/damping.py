"""Turns a problem that comes and goes into one notice, and one more when it has settled."""

from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

from pvrig.durations import HOUR_S, MINUTE_S
from pvtherm.collector.notice import Notice
from pvtherm.formatting import duration

_SOON_S = HOUR_S  # a problem flaps if it returns this soon, or for the second time
_REMEMBERED_S = 25 * HOUR_S  # after its ending, which is long enough for a nightly problem
# It has settled once it stays open or ended for this long, and for so much longer than it ever has.
_SETTLED_S, _SETTLED_RATIO = 30 * MINUTE_S, 1.5
_FLAPPING = "This comes and goes, so the next notice is sent when it has settled."


@dataclass
class _History:
    """One problem's recent past. `longest` is its longest spell while ended, and while open."""

    text: str
    severity: str
    is_open: bool
    changed_at: float
    returns: int = 0
    longest: list[float] = field(default_factory=lambda: [0, 0])
    is_damped: bool = False


class Damper:
    """Decides which notices to send. Times are in Unix seconds."""

    def __init__(self, state: dict[str, Any] | None = None) -> None:
        self._histories = {key: _History(**saved) for key, saved in (state or {}).items()}

    def state(self) -> dict[str, Any]:
        return {key: asdict(history) for key, history in self._histories.items()}

    def passed(self, notice: Notice, now: float) -> Notice | None:
        """Note a beginning, a change or an ending, and return what to send for it."""
        key, text, severity = notice
        is_open = not notice.is_ending()
        history = self._histories.setdefault(key, _History(text, severity, is_open, now))
        history.text, history.severity = text, severity
        if is_open != history.is_open:
            spell = now - history.changed_at
            history.longest[history.is_open] = max(history.longest[history.is_open], spell)
            history.is_open, history.changed_at = is_open, now
            history.returns += is_open
            if is_open and not history.is_damped and (spell < _SOON_S or history.returns > 1):
                history.is_damped = True
                return notice._replace(text=f"{text} {_FLAPPING}")
        return None if history.is_damped or not text else notice

    def settled(self, now: float, skipped: Collection[str] = ()) -> Iterator[Notice]:
        """Yield the present state of each problem that has stopped flapping, and forget old ones.

        The `skipped` devices wait.
        """
        for key, history in list(self._histories.items()):
            spell = now - history.changed_at
            if device_of(key) in skipped:
                continue
            if not history.is_damped:
                if not history.is_open and spell > _REMEMBERED_S:
                    del self._histories[key]
            elif spell >= max(_SETTLED_S, _SETTLED_RATIO * history.longest[history.is_open]):
                history.is_damped = False
                if history.text:
                    text = f"{history.text} It has stayed so for {duration(spell)}."
                    yield Notice(key, text, history.severity)

    def keep_only(self, devices: Collection[str]) -> None:
        """Forget the problems of every other rig."""
        self._histories = {k: h for k, h in self._histories.items() if device_of(k) in devices}


def device_of(key: str) -> str:
    """Return the rig in a key KIND/RIG/DETAIL. The server's problems have "None"."""
    return key.split("/")[1]
