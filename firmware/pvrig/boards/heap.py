"""Large pieces of Python's heap, which nothing compacts: finding them, and keeping them.

They are taken as lists, since clearing a list frees it at once. Anything else waits for the
collector, and a stale word on the stack can hold that off.
"""

import gc
import struct

_WORD = struct.calcsize("P")
_STEP = 128  # bytes
_COLLECTIONS_A_HEAP = 4  # in the time that garbage would take to fill it


def _take(size: int) -> list[None]:
    """An empty list if there is no such piece."""
    try:
        return [None] * (size // _WORD)
    except MemoryError:
        return []


def largest_block(limit: int | None = None) -> int:
    """In bytes. MicroPython prints this figure, but gives a program no way to ask for it."""
    gc.collect()
    fits, too_large = 0, gc.mem_free() if limit is None else limit
    while too_large - fits > _STEP:
        size = (fits + too_large) // 2
        block = _take(size)
        fits, too_large = (size, too_large) if block else (fits, size)
        block.clear()
    return fits


class Reserve:
    """Holds pieces of these sizes in bytes for TLS, so that no small object can split them."""

    def __init__(self, sizes: tuple[int, ...]) -> None:
        self._sizes = sizes
        self._blocks: list[list[None]] = []
        self.hold()

    def hold(self) -> None:
        """Where a margin has been lost, it holds as much as there is."""
        self.release()
        self._blocks = [_take(size) or _take(largest_block(size)) for size in self._sizes]
        self.collect_early()

    def release(self) -> None:
        """For a handshake, which collecting early would slow badly."""
        while self._blocks:
            self._blocks.pop().clear()
        gc.collect()
        gc.threshold(-1)

    def collect_early(self) -> None:
        """What outlasts a collection then lies low in the heap, and its top stays in one piece."""
        gc.collect()
        gc.threshold(gc.mem_free() // _COLLECTIONS_A_HEAP)
