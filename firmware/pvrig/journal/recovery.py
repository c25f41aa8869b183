"""Finds where the journal ended before this boot. A board needs this only at start-up."""

import os

from pvrig.journal.frames import FRAME_OVERHEAD
from pvrig.journal.segment import SUFFIX, Segment

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


def recover(
    directory: str, open_segment: "Callable[[int], Segment]"
) -> tuple[list[int], str | None, int, Segment | None]:
    """Scan the journal's directory, and return (starts, log, last, segment).

    `starts` has each segment's first `seq`. `log` is the log id, or None if no header is readable.
    `last` is the highest `seq` that may have been used. `segment` is the segment to append to, or
    None if a new one must be started.
    """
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
    if not newest.size:  # littlefs leaves a new file empty if power fails before it is closed
        return starts[:-1], log, starts[-1] - 1, None
    index = end = 0
    with open(newest.path, "rb") as file:
        for entry, end in newest.entries(file, index=newest.size):  # noqa: B007
            index, _, _, _ = entry
    last, damaged = newest.first + index - 1, newest.size - end
    if damaged or not index:
        # The damaged records may have been published, so skip every `seq` that they could have had.
        min_frame_bytes = FRAME_OVERHEAD + 1 + len(newest.header.get("decimals", "")) // 2
        return starts, log, last + damaged // min_frame_bytes + 1, None
    return starts, log, last, newest
