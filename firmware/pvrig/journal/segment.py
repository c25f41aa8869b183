"""One file of the journal: a header frame, written twice, and then a frame for each record.

A header's body is a zero byte followed by JSON. `delta_codec` describes a record's body.
"""

import json
import os

from pvrig.durations import HOUR_S
from pvrig.journal import delta_codec, flash, frames
from pvrig.journal.entries import to_entry, to_record
from pvrig.journal.flash import ST_SIZE
from pvrig.journal.frames import FRAME_OVERHEAD
from pvrig.on_demand import OnDemand

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any, BinaryIO

    from pvrig.interfaces import Json
    from pvrig.journal.delta_codec import Entry
    from pvrig.schemas import Record

VERSION = 2
SUFFIX = ".log"
# Damage loses the records up to the next keyframe. So a keyframe is written at least once in this
# many records, and at least once an hour.
_KEYFRAME_EVERY_RECORDS = 60
_MAX_BYTES_PER_FIELD = 8


class Segment:
    """Encodes, writes and reads the records of one journal file. `first` is its first `seq`.

    Pass a `header` to start a new file. Otherwise the header is read from the file, and is {} if it
    is unreadable.
    """

    def __init__(self, path: str, first: int, header: "Json | None" = None) -> None:
        self.path = path
        self.first = first
        self.header = header or self._read_header()
        self.size = 0 if header else int(os.stat(path)[ST_SIZE])
        self._format: Any = delta_codec
        if self.header.get("v") == 1:
            with OnDemand():
                from pvrig.journal import version_1

            self._format, self.header = version_1, version_1.upgrade_header(self.header)
        self._last_encoded: Entry | None = None
        self._last_written: Entry | None = None
        self._last_read: tuple[Entry | None, int] = (None, 0)  # an entry and its end offset

    def _read_header(self) -> "Json":
        with open(self.path, "rb") as file:
            for body, _, _ in frames.scan(file, 0):
                header: Json = {} if body[0] else json.loads(body[1:].decode())
                return header if header.get("v") in (1, VERSION) else {}
        return {}

    def is_undated(self) -> bool:
        """Whether the records were made before the clock was set, and so store uptime."""
        return bool(self.header.get("boot"))

    def accepts(self, header: "Json", pending: list[bytes], limit: int) -> bool:
        """Whether a record with this `header` can be appended after the `pending` bodies.

        The header must match, and even a large record must keep the file below `limit` bytes.
        """
        size = self.size + sum(len(body) + FRAME_OVERHEAD for body in pending)
        has_room = size + _MAX_BYTES_PER_FIELD * len(header["decimals"]) < limit
        return has_room and all(self.header.get(key) == header[key] for key in header)

    def encode(self, seq: int, record: "Record") -> bytes:
        """Return a record's body. Records must be encoded in order, and written in that order."""
        entry = to_entry(record, seq - self.first + 1, self.header)
        spacing = max(1, min(HOUR_S // record["interval"], _KEYFRAME_EVERY_RECORDS))
        previous = self._last_encoded if (seq - self.first) % spacing else None
        self._last_encoded = entry
        return delta_codec.encode(entry, previous, self.header)

    def write(self, bodies: list[bytes]) -> None:
        """Append bodies to the file. A new file gets its header first."""
        if not self.size:
            bodies = 2 * [b"\0" + json.dumps(self.header).encode()] + bodies
        data = b"".join(frames.frame(body) for body in bodies)
        with open(self.path, "ab" if self.size else "wb") as file:
            file.write(data)
        self.size += len(data)
        self._last_written = self._last_encoded

    def unwritten(self, bodies: list[bytes]) -> "Iterator[Record]":
        """Yield the records in bodies that `write` failed to store."""
        entry = self._last_written
        for body in bodies:
            entry = delta_codec.decode(body, entry, self.header)
            assert entry
            yield to_record(entry, self.first, self.header, None if self.is_undated() else 0)

    def read(self, first: int, last: int, limit: int) -> "list[Record]":
        """Return up to `limit` readable records with `seq` from `first` to `last`."""
        records = []
        offset = self._time_offset() if self.is_undated() else 0
        with open(self.path, "rb") as file:
            for entry, end in self.entries(file, first - self.first + 1):
                index, _, _, _ = entry
                seq = self.first + index - 1
                if seq > last:
                    break
                self._last_read = entry, end
                if seq >= first:
                    records.append(to_record(entry, self.first, self.header, offset))
                    if len(records) == limit:
                        break
        return records

    def _time_offset(self) -> int | None:
        """Return what dates these undated records, or None if that is not known."""
        return flash.load(self.path + ".time", lambda s: type(s["offset"]) is int).get("offset")

    def entries(self, file: "BinaryIO", index: int) -> "Iterator[tuple[Entry, int]]":
        """Yield each readable entry with the file offset at which it ends.

        Decoding starts at or before `index`: after the last entry read if that is near, and
        otherwise at a keyframe.
        """
        if not self.header:
            return
        entry, offset = self._last_read
        records_ahead = index - entry[0] if entry else 0
        if not 0 < records_ahead <= _KEYFRAME_EVERY_RECORDS:
            entry, offset = None, self._find_keyframe(file, index)
        for body, start, end in frames.scan(file, offset):
            previous, offset = entry if start == offset else None, end
            entry = self._format.decode(body, previous, self.header) if body[0] else None
            if entry:
                yield entry, end

    def _find_keyframe(self, file: "BinaryIO", index: int) -> int:
        """Return the file offset of the last keyframe at or before `index`."""
        offset = 0
        for body, start, _ in frames.scan(file, 0):
            keyframe = body[0] and self._format.keyframe_index(body)
            if keyframe > index:
                break
            if keyframe:
                offset = start
        return offset
