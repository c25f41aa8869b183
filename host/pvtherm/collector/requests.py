"""Answers a rig's status with commands to resend missing records and to set its clock."""

import logging
import time
from collections import OrderedDict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from pvrig.clock.calendar import is_credible
from pvrig.durations import HOUR_S
from pvrig.link.outbox import MAX_RANGES
from pvtherm.mqtt.messages import command
from pvtherm.store import Damaged, Store

log = logging.getLogger(__name__)

Json = dict[str, Any]
Key = tuple[str, str]  # a device and a log
Range = tuple[int, int]  # the first and the last seq

_ASK_NEW_S = 0.5  # the minimum time before a request for other ranges
_ASK_AGAIN_S = 8  # the minimum time before a request for the same ranges
_ASK_SETTINGS_AGAIN_S = 50
_MAX_DEVICES = 200_000
_MAX_GAPS = 1000
_DRIFT_TOLERANCE_S = 10
_MAX_RTC_DRIFT_S = HOUR_S  # beyond this, the host's clock is as likely to be wrong


@dataclass(slots=True)
class _SyncProgress:
    """How much of one journal is stored, and what was last requested from it."""

    complete_to: int = 0  # up to this seq, every record is stored or known to be lost
    asked: list[Range] = field(default_factory=list)
    asked_at: float = -_ASK_AGAIN_S
    settings_asked_at: float = -_ASK_SETTINGS_AGAIN_S
    settings_stored: object = None  # the range of settings last found to be fully stored

    def ranges_to_ask(self, store: Store, device: str, journal: Json) -> list[Range]:
        """Return the ranges of records to request now.

        Missing records that the board no longer has are stored as losses.
        """
        try:
            gaps = store.gaps(
                device, journal["log"], self.complete_to + 1, journal["sent"], _MAX_GAPS
            )
        except Damaged:  # go half-way on, so that later gaps are still found
            self.complete_to += (journal["sent"] - self.complete_to + 1) // 2
            raise
        lost, wanted = _partition(gaps, [(1, journal["first"] - 1), *journal.get("missing", ())])
        store.add_losses(device, journal["log"], lost)
        for span in lost[:3]:
            log.warning(
                "%s no longer has records %d to %d of log %s", device, *span, journal["log"]
            )
        checked = gaps[-1][1] if len(gaps) == _MAX_GAPS else journal["sent"]
        self.complete_to = wanted[0][0] - 1 if wanted else checked
        wanted, now = wanted[:MAX_RANGES], time.monotonic()
        pause = _ASK_AGAIN_S if wanted == self.asked else _ASK_NEW_S
        if not wanted or now - self.asked_at < pause:
            return []
        self.asked, self.asked_at = wanted, now
        return wanted

    def should_ask_settings(self, store: Store, device: str, journal: Json) -> bool:
        """Whether to request the board's history of settings now, because some is not stored."""
        history, now = journal.get("history"), time.monotonic()
        if history in (None, self.settings_stored):
            return False
        if not store.lacks_settings(device, journal["log"], *history):
            self.settings_stored = history
        elif now - self.settings_asked_at >= _ASK_SETTINGS_AGAIN_S:
            self.settings_asked_at = now
            return True
        return False


class SyncRequests:
    """Queues the rigs' statuses, and makes the `resend` and `set_time` commands that they need.

    Each status waits `delay` seconds before it is compared with the database.
    """

    def __init__(self, delay: float) -> None:
        self._delay = delay
        self._restored: str | None = None
        self._waiting: OrderedDict[Key, tuple[float, Json]] = OrderedDict()
        self._progress: OrderedDict[Key, _SyncProgress] = OrderedDict()

    def forget(self) -> None:
        """Forget what is known to be stored, because the database may have been replaced."""
        self._progress.clear()

    def add_statuses(self, statuses: Mapping[Key, Json]) -> None:
        for key, status in statuses.items():
            self._waiting.setdefault(key, (time.monotonic() + self._delay, status))

    def due(self, store: Store) -> Iterator[tuple[str, str]]:
        """Yield the device and the payload of each command to send now."""
        if self._waiting and (restored := store.meta("restored")) != self._restored:
            self._restored = restored
            self.forget()
        while self._waiting and next(iter(self._waiting.values()))[0] <= time.monotonic():
            (device, _), (_, status) = self._waiting.popitem(last=False)
            if status["online"]:
                payloads = _set_time_command(status), self._resend_command(store, status)
                for payload in filter(None, payloads):
                    yield device, payload

    def _resend_command(self, store: Store, status: Json) -> str | None:
        """Return a command to resend what the database lacks, or None if none is needed now."""
        device, journal = status["device"], status.get("journal")
        if not journal or journal.get("resending"):
            return None
        progress = self._progress.setdefault((device, journal["log"]), _SyncProgress())
        if len(self._progress) > _MAX_DEVICES:
            self._progress.popitem(last=False)
        ranges = progress.ranges_to_ask(store, device, journal)
        settings = progress.should_ask_settings(store, device, journal)
        if not (ranges or settings):
            return None
        return command("resend", log=journal["log"], ranges=ranges, settings=settings)


def _partition(gaps: list[Range], gone: list[Range]) -> tuple[list[Range], list[Range]]:
    """Return the parts of `gaps` that are inside the `gone` ranges, and the parts outside them."""
    inside, outside = [], []
    for first, last in gaps:
        for start, end in sorted(map(tuple, gone)):
            if max(first, start) <= min(last, end):
                outside += [(first, start - 1)] * (first < start)
                inside.append((max(first, start), min(last, end)))
                first = end + 1
        outside += [(first, last)] * (first <= last)
    return inside, outside


def _set_time_command(status: Json) -> str | None:
    """Return a command to set the rig's clock if it is unset or has drifted, or else None."""
    now, source = round(time.time()), status.get("clock")
    drift = abs((status.get("time") or 0) - now)
    # A clock that the host set is always corrected, however large its error.
    may_correct = source == "host" or (source == "rtc" and drift < _MAX_RTC_DRIFT_S)
    drifted = may_correct and drift > _DRIFT_TOLERANCE_S
    if is_credible(now) and (source == "unset" or (drifted and status.get("board") != "simulator")):
        return command("set_time", time=now, boot=status.get("boot"), uptime=status.get("uptime"))
    return None
