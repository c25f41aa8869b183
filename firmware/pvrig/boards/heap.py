"""Finds and reserves large blocks of Python's heap, which is never compacted.

Blocks are allocated as lists, because clearing a list frees its memory at once. Any other object
waits for the garbage collector, and a stale pointer on the stack can keep it alive.
"""

import gc
import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ssl import SSLContext
    from typing import Any

_WORD = struct.calcsize("P")
_STEP, _MARGIN = 128, 1280  # bytes
_SMALL_BUFFER = 4096  # bytes: just under the smaller of a TLS session's two buffers
_COLLECTIONS_PER_FILL = 4  # in the time that garbage would take to fill the free heap


def _allocate(size: int) -> list[None]:
    """Return a list that fills `size` bytes, or an empty list if no free block is that large."""
    try:
        return [None] * (size // _WORD)
    except MemoryError:
        return []


def largest_block() -> int:
    """Return the largest free block's size in bytes, found by bisection.

    MicroPython can print this figure, but has no function that returns it.
    """
    gc.collect()
    fits, too_large = 0, gc.mem_free()
    while too_large - fits > _STEP:
        size = (fits + too_large) // 2
        block = _allocate(size)
        fits, too_large = (size, too_large) if block else (fits, size)
        block.clear()
    return fits


def _allocate_all(min_size: int) -> list[list[None]]:
    """Allocate every free block of `min_size` bytes or more."""
    blocks, size = [], min_size
    while 2 * size < gc.mem_free():
        size *= 2
    while size >= min_size:
        if block := _allocate(size):
            blocks.append(block)
        else:
            size //= 2
    return blocks


class TlsReserve:
    """Reserves `size` bytes for the TLS buffers, so that small objects cannot fragment them.

    MicroPython puts each object at the lowest address that fits. So the reserve is placed as high
    as possible, where small objects arrive last.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._block: list[None] = []
        self._context: Any = None
        self.reserve()

    def reserve(self) -> None:
        """Reserve the TLS block, or the largest free block if that is smaller."""
        self._release()
        if self._size:
            largest, wanted = largest_block(), self._size + _MARGIN
            below = _allocate(largest - wanted - _STEP)
            self._block = _allocate(min(wanted, largest))
            below.clear()
        self.collect_early()

    def wrap_context(self, context: "SSLContext | None") -> "Any":
        """Return a stand-in for the SSL context, or None. asyncio calls only its `wrap_socket`."""
        self._context = context
        return context and self

    def wrap_socket(self, socket: object, **options: object) -> object:
        """Release the reserve and start TLS.

        Other large free blocks are held meanwhile, so that the buffers can only go in the reserve.
        """
        is_intact = 0 < self._size <= _WORD * len(self._block)
        for_the_handshake = _allocate(_SMALL_BUFFER - _STEP)
        elsewhere = _allocate_all(_SMALL_BUFFER) if is_intact else []
        for_the_handshake.clear()
        self._release()
        try:
            return self._context.wrap_socket(socket, **options)
        finally:
            for block in elsewhere:
                block.clear()

    def collect_early(self) -> None:
        """Collect garbage often, so that long-lived objects stay low and the top unfragmented."""
        gc.collect()
        gc.threshold(gc.mem_free() // _COLLECTIONS_PER_FILL)

    def collect_late(self) -> None:
        """Collect garbage only when the heap is full. Collecting often slows a handshake badly."""
        gc.collect()
        gc.threshold(-1)

    def _release(self) -> None:
        self._block.clear()
        self._block = []  # a cleared list keeps its first block
