"""Under which name a board's records are stored, where that is not the name it publishes under.

A filing sends a range of one log to another name, or with no target nowhere. They keep a rename, a
split or a deletion from being undone when the board sends those records again.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from pvtherm.store.connection import Connection
from pvtherm.store.record_rows import Range, gaps

MAX_SEQ = 2**53  # beyond every seq


class Redirect(NamedTuple):
    device: str
    log: str
    first_seq: int
    last_seq: int
    target: str | None


class Redirects:
    def __init__(self, db: Connection) -> None:
        self._db = db
        self._by_log: dict[str, list[Redirect]] = defaultdict(list)
        for row in db.query(f"SELECT {', '.join(Redirect._fields)} FROM filings"):
            self._by_log[row[1]].append(Redirect(*row))

    def __bool__(self) -> bool:
        return bool(self._by_log)

    def add(self, redirect: Redirect) -> None:
        self._db.query("INSERT INTO filings VALUES (?, ?, ?, ?, ?)", *redirect)
        self._by_log[redirect.log].append(redirect)

    def resolve_device(self, device: str, log: str, seq: int = MAX_SEQ) -> str | None:
        """None for a record that was deleted. With no `seq`, where the log now goes on."""
        covering = [r for r in self._by_log.get(log, ()) if r.first_seq <= seq <= r.last_seq]
        moves = [(r.last_seq, r.target) for r in covering if r.device == device and r.target]
        name = min(moves)[1] if moves else device
        return None if any(r.device == name and not r.target for r in covering) else name

    def resolve_without_log(self, device: str, fresh: bool) -> str | None:
        """For a live message, a will or an old status, once the name itself has gone."""
        own = [r for redirects in self._by_log.values() for r in redirects if r.device == device]
        if not own or self._db.query("SELECT 1 FROM devices WHERE device = ?", device):
            return device
        targets = [r.target for r in own if r.target and r.last_seq == MAX_SEQ]
        return targets[-1] if targets else device if fresh else None

    def split_by_device(self, device: str, log: str, span: Range) -> Iterator[tuple[str, Range]]:
        """The span by the name that each part is stored under, less what was deleted."""
        first, last = span
        edges = {seq for r in self._by_log.get(log, ()) for seq in (r.first_seq, r.last_seq + 1)}
        cuts = [first, *sorted(seq for seq in edges if first < seq <= last), last + 1]
        for start, end in pairwise(cuts):
            if start < end and (name := self.resolve_device(device, log, start)):
                yield name, (start, end - 1)

    def missing_ranges(self, device: str, log: str, span: Range, limit: int) -> list[Range]:
        """The first runs of `seq` that are neither stored, under any name, nor deleted."""
        pieces = self.split_by_device(device, log, span)
        return [gap for name, part in pieces for gap in gaps(self._db, name, log, part, limit)][
            :limit
        ]
