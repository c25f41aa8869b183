"""Finds name clashes: two boards that logged under one device name at the same time."""

from dataclasses import astuple, dataclass
from typing import Any

from pvtherm import advice
from pvtherm.errors import UserError
from pvtherm.formatting import utc
from pvtherm.mqtt.topics import split_device
from pvtherm.store.selection import Selection
from pvtherm.store.store import Store

# A clash needs this many coincident records: a replacement board may share one with the old board.
_MIN_COINCIDENT = 2


@dataclass(frozen=True)
class Clash:
    """Two boards that both logged as `device` from time `first` to time `last`."""

    device: str
    boards: tuple[str, str]
    first: int
    last: int

    def __str__(self) -> str:
        return (
            f"boards {' and '.join(self.boards)} both logged as {self.device} "
            f"from {utc(self.first)} to {utc(self.last)}"
        )


def boards(store: Store, device: str) -> list[dict[str, Any]]:
    """Return each board that has used a name, with its first and last time, the latest first."""
    query = """SELECT coalesce(board_id, log), min(first_time), max(last_time) FROM logs
        WHERE device = ? AND first_time IS NOT NULL GROUP BY 1 ORDER BY 3 DESC, 1"""
    rows = store.db.query(query, split_device(device)[0])
    return [dict(zip(("board", "first", "last"), row, strict=True)) for row in rows]


def find(store: Store, device: str | None = None) -> list[Clash]:
    """Return the name clashes of one device, or of all devices."""
    pairs = "a.device = b.device AND coalesce(a.board_id, a.log) < coalesce(b.board_id, b.log)"
    return (
        _find(store, pairs) if device is None else _find(store, f"{pairs} AND a.device = ?", device)
    )


def between(store: Store, device: str, other: str) -> list[Clash]:
    """Return the clashes that there would be if a device took the name of the `other`."""
    differ = "a.log <> b.log AND coalesce(a.board_id, a.log) <> coalesce(b.board_id, b.log)"
    return _find(store, f"a.device = ? AND b.device = ? AND {differ}", other, device)


def _find(store: Store, pairs: str, *values: str) -> list[Clash]:
    """Return the clashes among the pairs of logs, a and b, that a SQL condition selects."""
    query = f"""SELECT a.device, coalesce(a.board_id, a.log), coalesce(b.board_id, b.log),
            a.log, b.device, b.log, a.first_time, b.first_time, a.last_time, b.last_time
        FROM logs a JOIN logs b ON {pairs}
        WHERE a.first_time < b.last_time AND b.first_time < a.last_time ORDER BY 1, 2, 3"""
    found = []
    for row in store.db.query(query, *values):
        name, board_a, board_b, log_a, name_b, log_b, first_a, first_b, last_a, last_b = row
        overlap = max(first_a, first_b), min(last_a, last_b)
        if _coincide(store, (name, log_a, name_b, log_b), overlap):
            found.append(Clash(name, (board_a, board_b), *overlap))
    return found


def require_one_board(store: Store, selection: Selection) -> None:
    """Raise UserError if the device or board is unknown, or if two boards would be mixed."""
    device, start, end, board = astuple(selection)
    store.require(device)
    if board is not None:
        known = [str(entry["board"]) for entry in boards(store, device)]
        if board not in known:
            raise UserError(f"{device} has no board {board!r}, but has {', '.join(known)}")
        return
    for clash in find(store, split_device(device)[0]):
        if (start or 0) < clash.last and (end is None or clash.first <= end):
            raise UserError(
                f"name clash: {clash}. Choose one with {advice.option('board', 'ID')}, "
                "or part them for good with pvtherm rigs split"
            )


def _coincide(store: Store, logs: tuple[str, str, str, str], span: tuple[int, int]) -> bool:
    """Whether two logs, each given as device and log, have records for the same intervals.

    Overlapping spans are not enough, because one wrong date can stretch a span over years.
    """
    query = """SELECT 1 FROM records a WHERE time BETWEEN ? AND ? AND device = ? AND log || '' = ?
        AND EXISTS (
            SELECT 1 FROM records b WHERE b.device = ? AND b.log || '' = ?
            AND b.time > a.time - a.interval AND b.time <= a.time
        ) LIMIT ?"""  # the || '' makes both lookups use the index on time, not that on log
    return len(store.db.query(query, *span, *logs, _MIN_COINCIDENT)) == _MIN_COINCIDENT
