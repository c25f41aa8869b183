"""Redirects: where a board's records are stored, if not under the name that it publishes with.

Redirects keep a rename, a split or a deletion from being undone when the board sends the same
records again. The table `filings` holds them.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from pvtherm.store.connection import Connection
from pvtherm.store.record_rows import Range, gaps

MAX_SEQ = 2**53  # greater than any real seq


class Redirect(NamedTuple):
    """A range of one log that is stored under `target`, or was deleted if `target` is None."""

    device: str
    log: str
    first_seq: int
    last_seq: int
    target: str | None


class Redirects:
    """All the redirects in a database, read once when this object is made."""

    def __init__(self, db: Connection) -> None:
        self._db = db
        self._by_log: dict[str, list[Redirect]] = defaultdict(list)
        for row in db.query(f"SELECT {', '.join(Redirect._fields)} FROM filings"):
            redirect = Redirect(*row)
            self._by_log[redirect.log].append(redirect)

    def __bool__(self) -> bool:
        return bool(self._by_log)

    def add(self, redirect: Redirect) -> None:
        self._db.query("INSERT INTO filings VALUES (?, ?, ?, ?, ?)", *redirect)
        self._by_log[redirect.log].append(redirect)

    def resolve_device(self, device: str, log: str, seq: int = MAX_SEQ) -> str | None:
        """Return the name that a record is stored under, or None if it was deleted.

        With no `seq`, return the name for the log's future records.
        """
        covering = [r for r in self._by_log.get(log, ()) if r.first_seq <= seq <= r.last_seq]
        moves = [(r.last_seq, r.target) for r in covering if r.device == device and r.target]
        name = min(moves)[1] if moves else device
        return None if any(r.device == name and not r.target for r in covering) else name

    def resolve_without_log(self, device: str, fresh: bool) -> str | None:
        """Return the name for a message with no log: a live message, last will or old status.

        A name that is still stored stays as it is. A deleted rig gives None, unless the message is
        `fresh`.
        """
        own = [r for redirects in self._by_log.values() for r in redirects if r.device == device]
        if not own or self._db.query("SELECT 1 FROM devices WHERE device = ?", device):
            return device
        targets = [r.target for r in own if r.target and r.last_seq == MAX_SEQ]
        return targets[-1] if targets else device if fresh else None

    def split_by_device(self, device: str, log: str, span: Range) -> Iterator[tuple[str, Range]]:
        """Yield each part of a span with the name it is stored under, except deleted parts."""
        first, last = span
        edges = {seq for r in self._by_log.get(log, ()) for seq in (r.first_seq, r.last_seq + 1)}
        cuts = [first, *sorted(seq for seq in edges if first < seq <= last), last + 1]
        for start, end in pairwise(cuts):
            if start < end and (name := self.resolve_device(device, log, start)):
                yield name, (start, end - 1)

    def missing_ranges(self, device: str, log: str, span: Range, limit: int) -> list[Range]:
        """Return the first `limit` ranges of `seq` not stored under any name, nor deleted."""
        pieces = self.split_by_device(device, log, span)
        return [gap for name, part in pieces for gap in gaps(self._db, name, log, part, limit)][
            :limit
        ]
