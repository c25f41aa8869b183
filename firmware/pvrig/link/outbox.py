"""Tracks which records and settings changes still have to be sent to the broker."""

from pvrig.journal import flash
from pvrig.record import all_flags

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from pvrig.interfaces import Json
    from pvrig.journal.change_log import ChangeLog
    from pvrig.journal.journal import Journal
    from pvrig.schemas import Record

MAX_RANGES = 16
_FIRST, _LAST = 0, 1  # positions in a range
_BATCH = 32  # records
# Records between saves of the send position, to limit flash wear. A reboot resends up to this many.
_SAVE_EVERY = 32


class Outbox:
    """The queue of records to publish: `next_batch` yields some, and `acknowledge` confirms them.

    Ranges that the collector asked for again go before the records not yet acknowledged.
    A range is a list [first, last] of `seq`, both included.
    """

    def __init__(self, journal: "Journal", history: "ChangeLog", storage: str) -> None:
        self._journal = journal
        self._history = history
        self.acknowledged = 0  # the highest `seq` that the broker acknowledged in this boot
        self._changes_sent = 0
        self._path = storage + "/sent.json"
        saved = flash.load(self._path, lambda s: type(s["seq"]) is type(s["dropped"]) is int)
        is_same_log = saved.get("log") == journal.log
        self._sent: int = min(saved["seq"], journal.last) if is_same_log else 0
        self._dropped: int = saved["dropped"] if is_same_log else 0
        self._saved = self._sent
        self._requested: list[list[int]] = []
        self._missing: list[list[int]] = []
        # The range that the current batch is from, and the batch's last `seq`. [1, 0] is empty.
        self._in_flight = ([1, 0], 0)
        self._advances = False  # whether that batch follows on from `_sent`
        self._unsaved_in_flight = 0
        self._previous: tuple[str, int, list[str]] = ("", 0, [])  # log, seq and flags

    def backlog(self) -> int:
        """Return the number of records that are waiting to be sent."""
        journal = self._journal
        unsent = journal.last - max(self._sent, journal.first - 1) + len(journal.unsaved)
        return unsent + sum(last - first + 1 for first, last in self._requested)

    def resend(self, ranges: list[list[int]]) -> None:
        """Queue ranges to send again. They replace any earlier request, so a repeat is harmless."""
        clipped = [[max(a, self._journal.first), min(b, self._sent)] for a, b in ranges]
        self._requested = [pair for pair in clipped if pair[_FIRST] <= pair[_LAST]]

    def send_ahead(self, seq: int) -> None:
        """Send one record before the backlog. It is sent again in its turn."""
        if seq > self._sent + _BATCH and [seq, seq] not in self._requested:
            self._requested.insert(0, [seq, seq])

    def resend_changes(self) -> None:
        """Queue the whole settings history to send again."""
        self._changes_sent = 0

    def has_changes(self) -> bool:
        """Whether any settings changes are waiting to be sent."""
        return self._changes_sent < self._history.last

    def take_changes(self) -> "Iterator[Json]":
        """Return the unsent settings changes, and count them as sent.

        The collector asks again for any that are lost.
        """
        after, self._changes_sent = self._changes_sent, self._history.last
        return self._history.changes(after)

    def rewind(self, seq: int) -> None:
        """Send everything from `seq` on again."""
        self._sent = min(self._sent, seq - 1)
        self._in_flight = ([1, 0], 0)
        self.save()

    def next_batch(self) -> "Iterator[Record]":
        """Yield the next records to send. They are repeated until `acknowledge` is called."""
        journal = self._journal
        self._unsaved_in_flight = journal.failures
        yield from journal.unsaved
        self._count_dropped()
        pending = self._requested[0] if self._requested else [self._sent + 1, journal.last]
        seq = max(pending[_FIRST], journal.first)
        last = min(pending[_LAST], seq + _BATCH - 1)
        self._in_flight, self._advances = (pending, last), not self._requested
        for record in journal.records(seq, last):
            self._add_missing(seq, record["seq"] - 1)
            seq = record["seq"] + 1
            yield record
        self._add_missing(seq, last)

    def flags_before(self, record: "Record") -> list[str]:
        """Return the flags of the record before this one.

        Alert events are made by comparing the two records' flags, so an outage loses no event.
        """
        log, seq = record["log"], record["seq"]
        previous_log, previous_seq, flags = self._previous
        self._previous = (log, seq, all_flags(record))
        if log != self._journal.log or (previous_log == log and previous_seq + 1 == seq):
            return flags
        earlier = list(self._journal.records(seq - 1, seq - 1))
        return all_flags(earlier[0]) if earlier else []

    def acknowledge(self) -> None:
        """Count the last batch as delivered to the broker."""
        self._journal.forget_unsaved(up_to=self._unsaved_in_flight)
        pending, last = self._in_flight
        if self._advances:
            self._sent = max(self._sent, last)
        pending[_FIRST] = last + 1
        self._requested = [pair for pair in self._requested if pair[_FIRST] <= pair[_LAST]]
        self.acknowledged = max(self.acknowledged, last)
        if self._sent - self._saved >= _SAVE_EVERY:
            self.save()

    def free_space(self) -> bool:
        """Delete the oldest journal file if it has been delivered. Return True if deleted."""
        return self._journal.drop_oldest_file(up_to=self._sent)

    def save(self) -> None:
        """Save the send position to flash."""
        flash.save(
            self._path, {"log": self._journal.log, "seq": self._sent, "dropped": self._dropped}
        )
        self._saved = self._sent

    def status(self) -> "Json":
        """Return the "journal" part of the status message."""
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
        """Count and skip the records that the journal dropped before they were sent."""
        last_dropped = self._journal.first - 1
        if last_dropped > self._sent:
            self._dropped += last_dropped - self._sent
            self._sent = last_dropped

    def _add_missing(self, first: int, last: int) -> None:
        """Add a range that could not be read from flash to the list in the status."""
        missing = self._missing
        if first > last or any(a <= first and last <= b for a, b in missing):
            return
        if missing and missing[-1][_LAST] + 1 == first:
            missing[-1][_LAST] = last
        else:
            self._missing = missing[1 - MAX_RANGES :] + [[first, last]]
