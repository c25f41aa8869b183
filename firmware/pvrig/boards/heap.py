"""Large pieces of Python's heap, which nothing compacts: finding them, and keeping them.

They are taken as lists, since clearing a list frees it at once. Anything else waits for the
collector, and a stale word on the stack can hold that off.
"""

import gc
import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ssl import SSLContext
    from typing import Any

_WORD = struct.calcsize("P")
_STEP, _MARGIN = 128, 1280  # bytes
_SMALL_BUFFER = 4096  # bytes: just under the smaller of a TLS session's two
_COLLECTIONS_PER_FILL = 4  # in the time that garbage would take to fill it


def _allocate(size: int) -> list[None]:
    """An empty list if there is no such piece."""
    try:
        return [None] * (size // _WORD)
    except MemoryError:
        return []


def largest_block() -> int:
    """In bytes. MicroPython prints this figure, but gives a program no way to ask for it."""
    gc.collect()
    fits, too_large = 0, gc.mem_free()
    while too_large - fits > _STEP:
        size = (fits + too_large) // 2
        block = _allocate(size)
        fits, too_large = (size, too_large) if block else (fits, size)
        block.clear()
    return fits


def _allocate_all(min_size: int) -> list[list[None]]:
    """Every free piece of that size or more."""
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
    """Keeps `size` bytes for a session's buffers, so that no small object can split them.

    MicroPython puts each object in the lowest place that fits. So the room is kept as high as it
    can be, where small objects come last, and the buffers are left no other place to go.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._block: list[None] = []
        self._context: Any = None
        self.reserve()

    def reserve(self) -> None:
        """Where its margin has been lost, it holds as much as there is."""
        self._release()
        if self._size:
            largest, wanted = largest_block(), self._size + _MARGIN
            below = _allocate(largest - wanted - _STEP)
            self._block = _allocate(min(wanted, largest))
            below.clear()
        self.collect_early()

    def wrap_context(self, context: "SSLContext | None") -> "Any":
        """What asyncio takes in the context's place: it calls only `wrap_socket`."""
        self._context = context
        return context and self

    def wrap_socket(self, socket: object, **options: object) -> object:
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
        """What outlasts a collection then lies low in the heap, and its top stays in one piece."""
        gc.collect()
        gc.threshold(gc.mem_free() // _COLLECTIONS_PER_FILL)

    def collect_late(self) -> None:
        """For a handshake, which collecting early would slow badly."""
        gc.collect()
        gc.threshold(-1)

    def _release(self) -> None:
        self._block.clear()
        self._block = []  # a cleared list keeps its first block
