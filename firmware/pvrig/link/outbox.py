"""Which of the journal's records go to the broker next."""

from pvrig.journal import flash
from pvrig.record import all_flags

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from pvrig.interfaces import Json
    from pvrig.journal.change_log import ChangeLog
    from pvrig.journal.journal import Journal

MAX_RANGES = 16
_BATCH = 32  # records given out at a time
# The position is saved this seldom to spare the flash. A reboot repeats at most this many.
_SAVE_EVERY = 32


class Outbox:
    """Gives out requested ranges first, then whatever the broker has not yet acknowledged."""

    def __init__(self, journal: "Journal", history: "ChangeLog", storage: str) -> None:
        self._journal = journal
        self._history = history
        self.acknowledged = 0  # the highest `seq` in this boot
        self._changes_sent = 0
        self._path = storage + "/sent.json"
        saved = flash.load(self._path)
        is_same_log = saved.get("log") == journal.log
        self._sent: int = min(saved["seq"], journal.last) if is_same_log else 0
        self._dropped: int = saved["dropped"] if is_same_log else 0
        self._saved = self._sent
        self._requested: list[list[int]] = []
        self._missing: list[list[int]] = []
        self._in_flight = ([1, 0], 0)
        self._unsaved_in_flight = 0
        self._previous: tuple[str, int, list[str]] = ("", 0, [])

    def backlog(self) -> int:
        journal = self._journal
        unsent = journal.last - max(self._sent, journal.first - 1) + len(journal.unsaved)
        return unsent + sum(last - first + 1 for first, last in self._requested)

    def resend(self, ranges: list[list[int]]) -> None:
        """Replace any earlier request, so that asking twice costs no more than asking once."""
        clipped = [[max(a, self._journal.first), min(b, self._sent)] for a, b in ranges]
        self._requested = [pair for pair in clipped if pair[0] <= pair[1]]

    def resend_changes(self) -> None:
        self._changes_sent = 0

    def has_changes(self) -> bool:
        return self._changes_sent < self._history.last

    def take_changes(self) -> "Iterator[Json]":
        """Of settings, those not yet given out. The collector asks again for any that go astray."""
        after, self._changes_sent = self._changes_sent, self._history.last
        return self._history.changes(after)

    def rewind(self, seq: int) -> None:
        """Send everything from `seq` on again."""
        self._sent = min(self._sent, seq - 1)
        self._in_flight = ([1, 0], 0)
        self.save()

    def next_batch(self) -> "Iterator[Json]":
        """The next batch of records. The same ones come again until `acknowledge` is called."""
        journal = self._journal
        self._unsaved_in_flight = journal.failures
        yield from journal.unsaved
        self._count_dropped()
        pending = self._requested[0] if self._requested else [self._sent + 1, journal.last]
        seq = max(pending[0], journal.first)
        last = min(pending[1], seq + _BATCH - 1)
        self._in_flight = (pending, last)
        for record in journal.records(seq, last):
            self._add_missing(seq, record["seq"] - 1)
            seq = record["seq"] + 1
            yield record
        self._add_missing(seq, last)

    def flags_before(self, record: "Json") -> list[str]:
        """Those of the record before this one. Events come from them, and so outlast an outage."""
        log, seq, flags = self._previous
        self._previous = (record["log"], record["seq"], all_flags(record))
        if record["log"] != self._journal.log or (log, seq + 1) == self._previous[:2]:
            return flags
        earlier = list(self._journal.records(record["seq"] - 1, record["seq"] - 1))
        return all_flags(earlier[0]) if earlier else []

    def acknowledge(self) -> None:
        self._journal.forget_unsaved(up_to=self._unsaved_in_flight)
        pending, last = self._in_flight
        pending[0] = last + 1
        self._requested = [pair for pair in self._requested if pair[0] <= pair[1]]
        self._sent, self.acknowledged = max(self._sent, last), max(self.acknowledged, last)
        if self._sent - self._saved >= _SAVE_EVERY:
            self.save()

    def free_space(self) -> bool:
        """Give up the oldest records, if they have been delivered."""
        return self._journal.drop_oldest_file(up_to=self._sent)

    def save(self) -> None:
        flash.save(
            self._path, {"log": self._journal.log, "seq": self._sent, "dropped": self._dropped}
        )
        self._saved = self._sent

    def status(self) -> "Json":
        journal = self._journal
        self._count_dropped()
        return {
            "log": journal.log,
            "first": journal.first,
            "last": journal.last,
            "sent": self._sent,
            "backlog": self.backlog(),
            "resending": bool(self._requested),
            "dropped": self._dropped,
            "missing": self._missing,
            "unsaved": journal.failures,
            "capacity": journal.capacity(),
            "history": [self._history.first, self._history.last],
        }

    def _count_dropped(self) -> None:
        """Those that made room for newer ones before they were sent."""
        last_dropped = self._journal.first - 1
        if last_dropped > self._sent:
            self._dropped += last_dropped - self._sent
            self._sent = last_dropped

    def _add_missing(self, first: int, last: int) -> None:
        missing = self._missing
        if first > last or any(a <= first and last <= b for a, b in missing):
            return
        if missing and missing[-1][1] + 1 == first:
            missing[-1][1] = last
        else:
            self._missing = missing[1 - MAX_RANGES :] + [[first, last]]
