"""Finds where a journal left off. A board needs this only as it starts."""

import os

from pvrig.journal.frames import FRAME_OVERHEAD
from pvrig.journal.segment import SUFFIX, Segment

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


def recover(
    directory: str, open_segment: "Callable[[int], Segment]"
) -> tuple[list[int], str | None, int, Segment | None]:
    """Each file's first `seq`, the log's id, the last `seq`, and the file to go on with."""
    names = [name[: -len(SUFFIX)] for name in os.listdir(directory) if name.endswith(SUFFIX)]
    starts = sorted(int(name) for name in names if name.isdigit())
    if not starts:
        return starts, None, 0, None
    log = None
    for start in reversed(starts):
        if header := open_segment(start).header:
            log = header["log"]
            break
    newest = open_segment(starts[-1])
    if not newest.size:  # littlefs leaves a new file empty if the power goes before it is closed
        return starts[:-1], log, starts[-1] - 1, None
    index = end = 0
    with open(newest.path, "rb") as file:
        for entry, end in newest.entries(file, index=newest.size):  # noqa: B007
            index = entry[0]
    last, damaged = newest.first + index - 1, newest.size - end
    if damaged or not index:
        # What stood there may have been published: skip every number that it could have had.
        min_frame_bytes = FRAME_OVERHEAD + 1 + len(newest.header.get("decimals", "")) // 2
        return starts, log, last + damaged // min_frame_bytes + 1, None
    return starts, log, last, newest
