"""Tracks whether the collector can receive and store the rigs' messages."""

import logging
import time

from pvtherm.collector.problem import Problem
from pvtherm.store import Store
from pvtherm.store.statuses import SILENT_S

log = logging.getLogger(__name__)

# The last time that messages could be received, so that downtime is not taken for silent rigs.
HEARD_UNTIL_KEY = "heard_until"
CHECKPOINT_EVERY_S = 20
_STUCK_S = 30
_CONNECT_GRACE_S = 3
_ENDINGS = {
    "broker": "The server has its broker again.",
    "database": "The server's database works again.",
    "collector": "The server is collecting again.",
}


class CollectorStatus:
    """The collector's faults and heartbeat. The collector writes them, and other threads read.

    `messages` counts those that it has taken from the broker.
    """

    def __init__(self) -> None:
        self.messages = 0
        self._damage: Problem | None = None
        self._faults: dict[str, tuple[float, str]] = {}  # by kind: since when, and the message
        self._last_beat = time.time()
        self._receiving_since: float | None = None
        self._received_until = self._last_beat  # when the previous period of receiving ended

    def resume(self, received_until: float) -> None:
        """Restore the time up to which the previous collector of this database was receiving."""
        self._received_until = min(received_until, time.time())  # the clock may have been fast

    def follow_others(self, store: Store) -> None:
        """Take the status from the database, in a process that has no collector of its own."""
        heard_until = float(store.meta(HEARD_UNTIL_KEY) or 0)
        is_stopped = time.time() - heard_until > 3 * CHECKPOINT_EVERY_S
        self.set_fault("collector", "No collector is storing messages" if is_stopped else None)
        self.heartbeat()
        if is_stopped:
            self.resume(heard_until)

    def set_damage(self, message: str | None) -> None:
        """Note that a part of the database is damaged, or with None that this is not known."""
        if not message:
            self._damage = None
        elif not self._damage:
            log.warning("%s", message)
            text = f"{message}. New records are still stored, where the damage allows."
            ending = "The server has opened its database again, and has met no damage."
            self._damage = Problem("database_damage", None, int(time.time()), text, ending)

    def set_fault(self, kind: str, message: str | None) -> None:
        """Set the fault of the "broker", "database" or "collector". With None, clear it."""
        now, others = time.time(), {k: v for k, v in self._faults.items() if k != kind}
        if (step := now - self._last_beat) < 0:  # the clock has been put back
            self._received_until += step
            self._receiving_since = self._receiving_since and self._receiving_since + step
        if self._receiving_since is not None and (message or now - self._last_beat > _STUCK_S):
            self._receiving_since, self._received_until = None, self._last_beat
        since = self._faults.get(kind, (now, ""))[0]
        self._faults, self._last_beat = others | ({kind: (since, message)} if message else {}), now

    def heartbeat(self) -> None:
        """Record that the collector has completed a loop, which shows that the database works."""
        self.set_fault("database", None)
        if not self._faults and self._receiving_since is None:
            self._receiving_since = self._last_beat

    def is_receiving(self) -> bool:
        return self._receiving_since is not None and time.time() - self._last_beat <= _STUCK_S

    def is_silent(self, last_seen: int) -> bool:
        """Whether a rig has sent nothing for too long while the collector was receiving."""
        since = self._receiving_since
        if self._received_until - last_seen >= SILENT_S:
            return True
        return since is not None and self._last_beat - max(last_seen, since) >= SILENT_S

    def problems(self) -> list[Problem]:
        """Return the current faults as problems, with one more if the heartbeat has stopped."""
        now, faults = time.time(), dict(self._faults)
        if now - self._last_beat > _STUCK_S:
            faults["collector"] = (self._last_beat, "The collector is stuck: restart pvtherm")
        return [*filter(None, [self._damage])] + [
            Problem(kind, None, int(since), f"{text}. Rigs keep their records.", _ENDINGS[kind])
            for kind, (since, text) in faults.items()
            if kind != "broker" or now - since >= _CONNECT_GRACE_S
        ]
