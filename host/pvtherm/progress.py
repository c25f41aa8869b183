"""Logs the progress of slow work."""

import logging
import time
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

log = logging.getLogger(__name__)

T = TypeVar("T")
_LOG_EVERY_S = 2


def progress(items: Iterable[T], label: str, unit: int = 1) -> Iterator[T]:
    """Yield the items, and log the count every few seconds. Each item counts as `unit`."""
    total = f" of {len(items)}" if isinstance(items, Sized) else ""
    logged_at = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if time.monotonic() - logged_at >= _LOG_EVERY_S:
            logged_at = time.monotonic()
            log.info("%s: %s%s", label, f"{done * unit:,}", total)
