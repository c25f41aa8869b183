"""Keeps track of lost records: those that a board made, but that will never arrive."""

from pvtherm.store import event_rows
from pvtherm.store.connection import Connection
from pvtherm.store.record_rows import Range
from pvtherm.store.redirects import Redirects

_MAX_RANGES = 1000


def add(db: Connection, device: str, log: str, ranges: list[Range], now: int) -> None:
    """Store ranges of `seq` as lost, and derive the alert events across each range."""
    redirects = Redirects(db)
    for span in ranges:
        for name, (first, last) in redirects.split_by_device(device, log, span):
            db.query(
                "INSERT INTO losses VALUES (?, ?, ?, ?, ?) ON CONFLICT (device, log, first_seq) "
                "DO UPDATE SET last_seq = excluded.last_seq",
                *(name, log, first, last, now),
            )
            event_rows.derive_over_loss(db, name, log, last)


def add_unsent(db: Connection, device: str, log: str, made: int, now: int) -> None:
    """Store as lost every missing record up to seq `made`, for a log that no board now holds."""
    add(db, device, log, Redirects(db).missing_ranges(device, log, (1, made), _MAX_RANGES), now)


def for_device(db: Connection, device: str, found_after: int = -1) -> list[tuple[str, int, int]]:
    """Return a rig's losses as (log, first seq, last seq), less records that arrived later.

    Only losses found after the time `found_after` are included.
    """
    query = """SELECT log, first_seq, last_seq FROM losses
        WHERE device = ? AND coalesce(found, 0) > ? ORDER BY log, first_seq"""
    redirects, counted, result = Redirects(db), dict[str, int](), []
    for log, first, last in db.query(query, device, found_after):
        span = (max(first, counted.get(log, 0) + 1), last)
        result += [(log, *gap) for gap in redirects.missing_ranges(device, log, span, _MAX_RANGES)]
        counted[log] = max(counted.get(log, 0), last)
    return result
