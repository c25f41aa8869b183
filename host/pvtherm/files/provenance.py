"""Records how a table was read, for a report to state. It is kept in the table's `attrs`."""

import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

# Where a unit or a time zone came from.
GIVEN, IN_FILE, ASSUMED = "given", "in the file", "assumed"


@dataclass
class Reading:
    """How one file was read. Each of `columns` has a quantity, header, unit and unit_from."""

    columns: list[dict[str, str]] = field(default_factory=list)
    time_headers: list[str] = field(default_factory=list)
    zone: str = "UTC"
    zone_from: str = ASSUMED
    is_simulated: bool = False

    def to_json(self, path: Path) -> dict[str, Any]:
        return {"path": str(path.absolute()), "stamp": stamp(path)} | vars(self)


def stamp(path: Path) -> list[int] | None:
    """Return a file's size and time of change, which show whether it is still the one read."""
    return [path.stat().st_size, path.stat().st_mtime_ns] if path.is_file() else None


def says_simulated(preamble: Sequence[Sequence[str]]) -> bool:
    """Whether a file begins with a comment that marks it as simulated, as the sample does."""
    return any(cell.lower().startswith("# simulated") for row in preamble[:1] for cell in row[:1])


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Yield a list that gets the warnings that the reader logs in this thread."""
    logger, handler = logging.getLogger(__package__), _Collector(logging.WARNING)
    # Python prints warnings only while there is no handler at all, so that must be done here.
    fallback = [] if logger.hasHandlers() or not logging.lastResort else [logging.lastResort]
    for each in handler, *fallback:
        logger.addHandler(each)
    try:
        yield handler.messages
    finally:
        for each in handler, *fallback:
            logger.removeHandler(each)


class _Collector(logging.Handler):
    def __init__(self, level: int) -> None:
        super().__init__(level)
        self.messages: list[str] = []
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.messages.append(record.getMessage().strip())
