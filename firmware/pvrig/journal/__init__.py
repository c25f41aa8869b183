"""The records on flash: numbered, within a quota, oldest dropped first."""

import os
from binascii import hexlify

from pvrig import flash
from pvrig.journal.segment import MIN_FRAME, VERSION, Segment
from pvrig.record import describe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json

_BLOCK = 4096
_SEGMENT_BYTES = 4 * _BLOCK - 64  # littlefs keeps a few pointers in each block
_SUFFIX = ".log"


def _random_id() -> str:
    return hexlify(os.urandom(4)).decode()


class Journal:
    """Holds `seq` from `first` to `last`; it is empty while `last` is below `first`.

    A record has "time", or "uptime" while the clock is unset.
    """

    def __init__(self, storage: str, quota: int, fields: list[str]) -> None:
        self._directory = storage + "/journal"
        self._quota = quota
        self._fields = [[field, describe(field)[0]] for field in fields]
        self._boot = _random_id()
        self._undated: list[int] = []
        self._writing: Segment | None = None
        self._reading: Segment | None = None
        if "journal" not in os.listdir(storage):
            os.mkdir(self._directory)
        names = [name[: -len(_SUFFIX)] for name in self._files() if name.endswith(_SUFFIX)]
        self._starts = sorted(int(name) for name in names if name.isdigit())
        self.log = self._find_log()
        self.last = self._find_last()
        self.first = self._starts[0] if self._starts else 1

    def append(self, record: "Json") -> None:
        seq = self.last + 1
        undated = "uptime" in record
        header = {
            "v": VERSION,
            "log": self.log,
            "fields": self._fields,
            "interval": record["interval"],
            "model": record["model"],
            "boot": self._boot if undated else None,
        }
        segment = self._writing
        fits = segment and segment.header and all(segment.header[k] == header[k] for k in header)
        data = segment.encode(seq, record) if segment and fits else b""
        if not segment or not data or segment.size + len(data) > _SEGMENT_BYTES:
            self._make_room()
            header["time"] = record["uptime" if undated else "time"]
            segment = self._writing = Segment(self._path(seq), seq, header)
            data = segment.encode(seq, record)
            self._starts.append(seq)
            self.first = self._starts[0]
            if undated:
                self._undated.append(seq)
        segment.write(data)
        self.last = seq

    def read(self, first: int, last: int, limit: int) -> "list[Json]":
        """Up to `limit` records from the start of the range; none only if it has none."""
        for i, start in enumerate(self._starts):
            following = self._starts[i + 1] if i + 1 < len(self._starts) else self.last + 1
            if following > first and start <= last:
                if not self._reading or self._reading.first != start:
                    self._reading = self._open(start)
                records = self._reading.read(first, last, limit)
                if records:
                    return records
        return []

    def date(self, offset: int) -> int | None:
        """Give this boot's undated records the time uptime + `offset`. Return the first `seq`."""
        starts = [start for start in self._undated if start in self._starts]
        if starts:
            self._writing = None
        for start in starts:
            flash.save(self._path(start) + ".time", {"offset": offset})
        self._undated = []
        return starts[0] if starts else None

    def _files(self) -> list[str]:
        return os.listdir(self._directory)

    def _path(self, start: int) -> str:
        return f"{self._directory}/{start:010d}{_SUFFIX}"

    def _open(self, start: int) -> Segment:
        return Segment(self._path(start), start)

    def _find_log(self) -> str:
        for start in reversed(self._starts):
            header = self._open(start).header
            if header:
                return str(header["log"])
        return _random_id()

    def _find_last(self) -> int:
        if not self._starts:
            return 0
        segment = self._open(self._starts[-1])
        last, damaged = segment.tail()
        if damaged or last < segment.first:
            # What stood there may have been published: skip every number that it could have had.
            return last + damaged // MIN_FRAME + 1
        self._writing = segment
        return last

    def _make_room(self) -> None:
        """Delete the oldest files until a whole new one fits in the quota."""
        sizes = [-(-os.stat(self._path(s))[6] // _BLOCK) * _BLOCK for s in self._starts]
        while len(sizes) > 1 and sum(sizes) + _SEGMENT_BYTES > self._quota:
            sizes.pop(0)
            stem = f"{self._starts.pop(0):010d}"
            for name in self._files():
                if name.startswith(stem):
                    os.remove(self._directory + "/" + name)
