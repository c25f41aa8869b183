"""The journal: numbered records on flash. When its quota is full, the oldest are dropped."""

import errno
import os
from binascii import hexlify

from pvrig.journal import flash
from pvrig.journal.flash import ST_SIZE
from pvrig.journal.frames import FRAME_OVERHEAD
from pvrig.journal.segment import SUFFIX, VERSION, Segment
from pvrig.on_demand import OnDemand
from pvrig.record import describe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from pvrig.interfaces import Json
    from pvrig.schemas import Record

_BLOCK_BYTES = 4096
_SEGMENT_BYTES = 4 * _BLOCK_BYTES - 64  # littlefs keeps a few pointers in each block
_HEADER_BYTES = 190  # approximate, not counting the field names
_MAX_UNSAVED = 16  # records
_WRITE_ATTEMPTS = 3
_READ_BATCH = 4  # records read at a time
_ENOSPC = getattr(errno, "ENOSPC", 28)


def _random_id() -> str:
    return hexlify(os.urandom(4)).decode()


def _describe_fields(fields: list[str]) -> "Json":
    """Return the part of a segment's header that describes the fields, as strings to save heap.

    "follows" has a 1 for each field with the same unit and decimals as the preceding field. Such
    neighbours tend to change together, which the delta encoding uses.
    """
    described = [describe(key.rpartition("/")[2]) for key in fields]
    kinds = [(field.decimals, field.unit) for field in described]
    return {
        "fields": " ".join(fields),
        "decimals": "".join(str(field.decimals) for field in described),
        "follows": "".join(
            "1" if i and kinds[i - 1] == kind else "0" for i, kind in enumerate(kinds)
        ),
    }


class Journal:
    """Stores records in segment files, and reads them back by sequence number (`seq`).

    It holds `seq` from `first` to `last`, and is empty while `last` < `first`. `log` is a random id
    for this numbering, and `boot` is a random id for this boot. `quota` is in bytes. An extra
    module's `fields` are named "NAME/field".

    Records are buffered until they cover `write_every` seconds, and cannot be read until then.
    Records that cannot be written to flash wait in `unsaved`. They are numbered separately, with
    `boot` as their log id, because a reboot would forget that their numbers were used.
    """

    def __init__(self, storage: str, quota: int, fields: list[str], write_every: int = 0) -> None:
        with OnDemand():
            from pvrig.journal.recovery import recover

        self.boot = _random_id()
        self.unsaved: list[Record] = []
        self.failures = 0
        self._directory = storage + "/journal"
        self._quota = quota
        self._write_every = write_every
        self._layout = _describe_fields(fields)
        self._undated: list[int] = []  # the first `seq` of each undated segment of this boot
        self._pending: list[bytes] = []  # encoded records that are not yet written
        self._writing: Segment | None = None
        self._reading: Segment | None = None
        self._appended = self._appended_bytes = 0
        self._usable = True
        try:
            if "journal" not in os.listdir(storage):
                os.mkdir(self._directory)
            # `_starts` has the first `seq` of each segment, oldest first.
            self._starts, log, self.last, self._writing = recover(self._directory, self._open)
            self.log = log or _random_id()
        except OSError:  # do not write: without knowing the last `seq`, it could be reused
            self._starts, self.log, self.last, self._usable = [], _random_id(), 0, False
        self.first = self._starts[0] if self._starts else 1

    def append(self, record: "Record") -> None:
        """Add a record. It has a "time", or an "uptime" while the clock is not set."""
        undated = "uptime" in record
        models = {name: part["model"] for name, part in record.get("modules", {}).items()}
        models[""] = record["model"]
        header = {
            "v": VERSION,
            "log": self.log,
            "interval": record["interval"],
            "models": models,
            "boot": self.boot if undated else None,
        }
        header.update(self._layout)
        segment = self._writing
        if not segment or not segment.accepts(header, self._pending, _SEGMENT_BYTES):
            self.flush()
            header["time"] = record["uptime" if undated else "time"]
            segment = self._writing = Segment(self._path(self.last + 1), self.last + 1, header)
        self._pending.append(segment.encode(self.next_seq(), record))
        self._appended += 1
        self._appended_bytes += len(self._pending[-1]) + FRAME_OVERHEAD
        if len(self._pending) * record["interval"] >= self._write_every:
            self.flush()

    def flush(self) -> None:
        """Write the buffered records to flash. If that fails, move them to `unsaved`."""
        segment, bodies, self._pending = self._writing, self._pending, []
        if not segment or not bodies:
            return
        if self._usable and self._write(segment, bodies):
            self.last += len(bodies)
            return
        self._writing = None
        for record in segment.unwritten(bodies):
            self.failures += 1
            record["log"], record["seq"] = self.boot, self.failures
            self.unsaved = self.unsaved[1 - _MAX_UNSAVED :] + [record]

    def next_seq(self) -> int:
        return self.last + len(self._pending) + 1

    def capacity(self) -> int | None:
        """Estimate how many records fit the quota, from the size of this boot's records."""
        if not self._appended:
            return None
        record_bytes_per_segment = _SEGMENT_BYTES - 2 * (
            len(self._layout["fields"]) + _HEADER_BYTES
        )
        room = (self._quota // _SEGMENT_BYTES - 1) * record_bytes_per_segment
        return room * self._appended // self._appended_bytes

    def forget_unsaved(self, up_to: int) -> None:
        """Drop the unsaved records whose `seq` is at most `up_to`."""
        self.unsaved = [record for record in self.unsaved if record["seq"] > up_to]

    def records(self, first: int = 1, last: int | None = None) -> "Iterator[Record]":
        """Yield the readable records from `first` to `last`. No file is open during a yield."""
        while batch := self._read(first, self.last if last is None else last):
            yield from batch
            first = batch[-1]["seq"] + 1

    def assign_times(self, offset: int) -> int | None:
        """Give this boot's undated records the time uptime + `offset`.

        Return the `seq` of the first such record, or None if there are none.
        """
        self.flush()
        starts = [start for start in self._undated if start in self._starts]
        if starts:
            self._writing = None
        for start in starts:
            flash.save(self._path(start) + ".time", {"offset": offset})
        self._undated = []
        return starts[0] if starts else None

    def drop_oldest_file(self, up_to: int) -> bool:
        """Delete the oldest segment, unless it has a `seq` above `up_to`. True if deleted."""
        return len(self._starts) > 1 and self._starts[1] <= up_to + 1 and self._drop_oldest()

    def _read(self, first: int, last: int) -> "list[Record]":
        """Return the first few readable records of a range, or [] if the range has none."""
        for i, start in enumerate(self._starts):
            end = self._starts[i + 1] - 1 if i + 1 < len(self._starts) else self.last
            if end >= first and start <= last:
                try:
                    if self._writing and self._writing.first == start:
                        self._reading = self._writing
                    elif not self._reading or self._reading.first != start:
                        self._reading = self._open(start)
                    records = self._reading.read(first, min(last, end), _READ_BATCH)
                except OSError:
                    continue
                if records:
                    return records
        return []

    def _write(self, segment: Segment, bodies: list[bytes]) -> bool:
        """Write to a segment, dropping old segments to make room. Return whether it succeeded."""
        is_new = not segment.size
        for _ in range(_WRITE_ATTEMPTS):
            try:
                while is_new and len(self._starts) > 1 and self._is_over_quota():
                    self._drop_oldest()
                segment.write(bodies)
            except OSError as error:
                # The flash can be full within the quota, if other files have taken the space.
                if error.errno != _ENOSPC or len(self._starts) < 2 or not self._drop_oldest():
                    return False
                continue
            if is_new:
                self._starts.append(segment.first)
                self.first = self._starts[0]
                if segment.is_undated():
                    self._undated.append(segment.first)
            return True
        return False

    def _is_over_quota(self) -> bool:
        """Whether one more full segment would exceed the quota."""
        blocks = sum(
            -(-os.stat(self._path(start))[ST_SIZE] // _BLOCK_BYTES) for start in self._starts
        )
        return blocks * _BLOCK_BYTES + _SEGMENT_BYTES > self._quota

    def _drop_oldest(self) -> bool:
        path = self._path(self._starts.pop(0))
        self.first = self._starts[0]
        flash.remove(path + ".time")
        return flash.remove(path)

    def _path(self, start: int) -> str:
        return f"{self._directory}/{start:010d}{SUFFIX}"

    def _open(self, start: int) -> Segment:
        return Segment(self._path(start), start)
