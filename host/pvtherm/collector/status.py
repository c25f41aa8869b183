"""Tracks whether the collector can receive and store the rigs' messages."""

import time

from pvtherm.collector.problem import Problem
from pvtherm.store.statuses import SILENT_S

_STUCK_S = 30
_CONNECT_GRACE_S = 3
_ENDINGS = {
    "broker": "The server has its broker again.",
    "database": "The server's database works again.",
    "collector": "The server is collecting again.",
}


class CollectorStatus:
    """The collector's faults and heartbeat. The collector writes them, and other threads read."""

    def __init__(self) -> None:
        self._faults: dict[str, tuple[float, str]] = {}  # by kind: since when, and the message
        self._last_beat = time.time()
        self._receiving_since: float | None = None
        self._received_until = self._last_beat  # when the previous period of receiving ended

    def resume(self, received_until: float) -> None:
        """Restore the time up to which the previous collector of this database was receiving."""
        self._received_until = received_until

    def set_fault(self, kind: str, message: str | None) -> None:
        """Set the fault of the "broker" or the "database", or clear it if `message` is None."""
        now, others = time.time(), {k: v for k, v in self._faults.items() if k != kind}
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
        return [
            Problem(kind, None, int(since), f"{text}. Rigs keep their records.", _ENDINGS[kind])
            for kind, (since, text) in faults.items()
            if kind != "broker" or now - since >= _CONNECT_GRACE_S
        ]
