"""The commands that the collector sends automatically. The rig file cannot switch them off."""

from pvrig.clock.calendar import is_credible
from pvrig.link.outbox import MAX_RANGES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pvrig.clock.timekeeper import Timekeeper
    from pvrig.interfaces import Handlers, Json
    from pvrig.journal.journal import Journal
    from pvrig.link.outbox import Outbox

_ROUND_TRIP_S = 5


class SyncCommands:
    """Handlers of `resend` and `set_time`."""

    def __init__(
        self,
        journal: "Journal",
        outbox: "Outbox",
        timekeeper: "Timekeeper",
        uptime_ms: "Callable[[], int]",
    ) -> None:
        self._journal = journal
        self._outbox = outbox
        self._timekeeper = timekeeper
        self._uptime_ms = uptime_ms

    def handlers(self) -> "Handlers":
        return {"resend": self._resend, "set_time": self._set_time}

    def _resend(self, command: "Json") -> None:
        """Queue ranges of records to be sent again, and the change log too if asked."""
        if command.get("log") != self._journal.log:
            raise ValueError("log is not the one that this board holds")
        ranges = command.get("ranges")
        if not isinstance(ranges, list) or len(ranges) > MAX_RANGES:
            raise ValueError(f"ranges must be a list of at most {MAX_RANGES}")
        for pair in ranges:
            if not isinstance(pair, list) or [type(n) for n in pair] != [int, int]:
                raise ValueError("a range must be two integers: [first, last]")
        self._outbox.resend(ranges)
        if command.get("settings") is True:
            self._outbox.resend_changes()

    def _set_time(self, command: "Json") -> None:
        """Set the clock, unless it follows NTP.

        The command must quote the boot and uptime of a status just sent, to prove that it is fresh.
        """
        time, uptime = command.get("time"), command.get("uptime")
        if type(time) is not int or type(uptime) is not int or not is_credible(time):
            raise ValueError("time and uptime must be whole seconds, and time a credible date")
        age = self._uptime_ms() // 1000 - uptime
        if command.get("boot") != self._journal.boot or not 0 <= age <= _ROUND_TRIP_S:
            raise ValueError("boot and uptime are not those of a status just sent")
        if self._timekeeper.follows_ntp():
            raise ValueError("the clock follows NTP")
        self._timekeeper.set(1000 * time, "host")
