"""Keeps corrections on the same records when those are shifted, renamed, split or copied.

A correction covers a period of time. When records move, its period moves or widens with them, and
the records that this brings into the period are listed as `skipped`.
"""

import logging
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from pvtherm.store.connection import Connection
from pvtherm.store.correction_rows import Correction, Run, load, logs_of_board, reserve_id, save
from pvtherm.store.record_rows import seq_runs

log = logging.getLogger(__name__)

_IN_PERIOD = "device = ? AND time > ? AND time <= ?"


@contextmanager
def following_shift(db: Connection, rig: str, moved: list[Run], seconds: int) -> Iterator[None]:
    """Keep corrections on their records, while the block adds `seconds` to the `moved` records."""
    before = [(each, _covered(db, each)) for each in load(db, rig)]
    yield
    for each, covered in before:
        stayed = _without(covered, moved)
        if went := _without(covered, stayed):
            first, last = _time_span(db, rig, went)
            if stayed:
                start, end = min(each.after, first), max(each.end, last)
            else:  # the end must not move on to records that the rig has yet to make
                latest = max(each.end, last, int(time.time()))
                start, end = max(each.after + seconds, -1), min(each.end + seconds, latest)
            each = each._replace(start=None if each.start is None else start, end=end)
        _save_covering(db, each, covered)


@contextmanager
def following_move(db: Connection, rig: str, board: str | None, new: str) -> Iterator[None]:
    """Keep corrections on their records, while the block moves a rig's or a board's to `new`."""
    logs = logs_of_board(db, rig, board) if board else set()
    arriving = [c for c in load(db, rig) if not board or c.board in (None, board, *logs)]
    merged: dict[str, Correction] = {}
    covered: dict[str, list[Run]] = defaultdict(list)
    for each in [*load(db, new), *arriving]:
        # After a split or a copy, both rigs may have it. Each keeps the effect that it had.
        twin = merged.get(each.uid)
        if twin and each.withdrawn is not None:
            continue
        if twin and twin.withdrawn is None:
            start = None if None in (twin.start, each.start) else min(twin.after, each.after)
            merged[each.uid] = twin._replace(start=start, end=max(twin.end, each.end))
        else:
            merged[each.uid], covered[each.uid] = each, []
        covered[each.uid] += _covered(db, each)
    yield
    for uid, each in merged.items():
        _save_covering(db, each._replace(device=new), covered[uid])
    if board:
        own = [(rig, each.uid) for each in arriving if each.board]
        db.many("DELETE FROM corrections WHERE device = ? AND uid = ?", own)


def copy(source: Connection, target: Connection) -> None:
    """Add the corrections that the target lacks, and withdraw those withdrawn in the source."""
    ids = source.query("SELECT device, uid, id FROM correction_ids ORDER BY device, id")
    for row in ids:
        reserve_id(target, *row)
    for rig in {rig for rig, _, _ in ids}:
        known = {each.uid: each for each in load(target, rig)}
        for each in load(source, rig):
            if each.uid not in known:
                _save_and_tell(target, each)
            elif known[each.uid].withdrawn is None and each.withdrawn is not None:
                save(target, known[each.uid]._replace(withdrawn=each.withdrawn))


def _save_covering(db: Connection, correction: Correction, covered: list[Run]) -> None:
    """Save a correction so that, of the records now stored, it covers only those in `covered`."""
    in_period = _covered(db, correction._replace(skipped=()))
    skipped = _without(correction.skipped, in_period) + _without(in_period, covered)
    _save_and_tell(db, correction._replace(skipped=skipped))


def _save_and_tell(db: Connection, correction: Correction) -> None:
    if (number := save(db, correction).id) != correction.id:
        text = "%s has already used id %d, so that %s gets id %d."
        log.warning(text, correction.device, correction.id, correction.kind, number)


def _covered(db: Connection, correction: Correction) -> list[Run]:
    """Return the stored records that a correction covers."""
    runs = seq_runs(db, _IN_PERIOD, (correction.device, correction.after, correction.end))
    if correction.board:
        logs = logs_of_board(db, correction.device, correction.board)
        runs = [run for run in runs if run[0] in logs]
    return _without(runs, correction.skipped)


def _without(runs: Iterable[Run], removed: Sequence[Run]) -> list[Run]:
    """Return the parts of `runs` that are not in `removed`."""
    rest, cuts = [], sorted(removed)
    for name, first, last in runs:
        for other, low, high in cuts:
            if other == name and low <= last and high >= first:
                if low > first:
                    rest.append((name, first, low - 1))
                first = high + 1
        if first <= last:
            rest.append((name, first, last))
    return rest


def _time_span(db: Connection, rig: str, runs: list[Run]) -> tuple[int, int]:
    """Return the start of the earliest record in some runs, and the end of the latest."""
    query = """SELECT min(time - records.interval), max(time) FROM records
        WHERE device = ? AND log = ? AND seq BETWEEN ? AND ?"""
    starts, ends = zip(*(db.query(query, rig, *run)[0] for run in runs), strict=True)
    return min(starts), max(ends)
