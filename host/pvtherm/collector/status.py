"""Whether the collector can hear the rigs. It writes these, and other threads read them."""

import time

from pvtherm.collector.problem import Problem
from pvtherm.store.statuses import SILENT_S

_STUCK_S = 30
_CONNECTING_S = 3
_ENDINGS = {
    "broker": "The server has its broker again.",
    "database": "The server's database works again.",
    "collector": "The server is collecting again.",
}


class CollectorStatus:
    def __init__(self) -> None:
        self._faults: dict[str, tuple[float, str]] = {}
        self._beat = time.time()
        self._hearing_since: float | None = None
        self._heard_until = self._beat  # the end of the spell of hearing before this one

    def resume(self, heard_until: float) -> None:
        """From where the last collector of this database left off."""
        self._heard_until = heard_until

    def set_fault(self, kind: str, message: str | None) -> None:
        """The kind is "broker" or "database". No message means that it works."""
        now, others = time.time(), {k: v for k, v in self._faults.items() if k != kind}
        if self._hearing_since is not None and (message or now - self._beat > _STUCK_S):
            self._hearing_since, self._heard_until = None, self._beat
        since = self._faults.get(kind, (now, ""))[0]
        self._faults, self._beat = others | ({kind: (since, message)} if message else {}), now

    def heartbeat(self) -> None:
        """The collector has been once round its loop."""
        self.set_fault("database", None)
        if not self._faults and self._hearing_since is None:
            self._hearing_since = self._beat

    def is_receiving(self) -> bool:
        return self._hearing_since is not None and time.time() - self._beat <= _STUCK_S

    def has_missed(self, last_seen: int) -> bool:
        """Whether a rig has been silent for too long of the time that it could have been heard."""
        since = self._hearing_since
        if self._heard_until - last_seen >= SILENT_S:
            return True
        return since is not None and self._beat - max(last_seen, since) >= SILENT_S

    def problems(self) -> list[Problem]:
        now, faults = time.time(), dict(self._faults)
        if now - self._beat > _STUCK_S:
            faults["collector"] = (self._beat, "The collector is stuck: restart pvtherm")
        return [
            Problem(kind, None, int(since), f"{text}. Rigs keep their records.", _ENDINGS[kind])
            for kind, (since, text) in faults.items()
            if kind != "broker" or now - since >= _CONNECTING_S
        ]
