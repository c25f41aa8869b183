"""Which of the journal's records go to the broker next."""

from pvrig import flash

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from pvrig.interfaces import Json
    from pvrig.journal import Journal

_BATCH = 32  # records sent before waiting for the broker
_IN_MEMORY = 4
# The position is saved this seldom to spare the flash. A reboot repeats at most this many.
_SAVE_EVERY = 32


class Outbox:
    """Gives out requested ranges first, then whatever the broker has not yet acknowledged."""

    def __init__(self, journal: "Journal", storage: str) -> None:
        self._journal = journal
        self._path = storage + "/sent.json"
        saved = flash.load(self._path)
        known = saved.get("log") == journal.log
        self._sent: int = min(saved["seq"], journal.last) if known else 0
        self._saved = self._sent
        self._requested: list[list[int]] = []
        self._in_flight = ([1, 0], 0)

    def backlog(self) -> int:
        unsent = self._journal.last - max(self._sent, self._journal.first - 1)
        return unsent + sum(last - first + 1 for first, last in self._requested)

    def resend(self, ranges: list[list[int]]) -> None:
        """Replace any earlier request, so that asking twice costs no more than asking once."""
        clipped = [[max(a, self._journal.first), min(b, self._sent)] for a, b in ranges]
        self._requested = [pair for pair in clipped if pair[0] <= pair[1]]

    def rewind(self, seq: int) -> None:
        """Send everything from `seq` on again."""
        self._sent = min(self._sent, seq - 1)
        self._in_flight = ([1, 0], 0)
        self.save()

    def take(self) -> "Iterator[Json]":
        """The next batch of records. The same ones come again until `acknowledge` is called."""
        pending = self._requested[0] if self._requested else [self._sent + 1, self._journal.last]
        first = max(pending[0], self._journal.first)
        last = min(pending[1], first + _BATCH - 1)
        self._in_flight = (pending, last)
        while records := self._journal.read(first, last, _IN_MEMORY):
            yield from records
            first = records[-1]["seq"] + 1

    def acknowledge(self) -> None:
        pending, last = self._in_flight
        pending[0] = last + 1
        self._requested = [pair for pair in self._requested if pair[0] <= pair[1]]
        self._sent = max(self._sent, last)
        if self._sent - self._saved >= _SAVE_EVERY:
            self.save()

    def save(self) -> None:
        flash.save(self._path, {"log": self._journal.log, "seq": self._sent})
        self._saved = self._sent

    def status(self) -> "Json":
        journal = self._journal
        return {
            "log": journal.log,
            "first": journal.first,
            "last": journal.last,
            "sent": self._sent,
            "backlog": self.backlog(),
        }
