"""Checksummed frames: a length, the body, and the low three bytes of the body's CRC-32.

The length is a varint of one or two bytes: seven bits in each, low bits first. The first byte's top
bit is set if there is a second byte.
"""

from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import BinaryIO

_CRC_BYTES = 3
FRAME_OVERHEAD = 1 + _CRC_BYTES  # bytes, for a body with a one-byte length
_MAX_BODY = 4096  # bytes; limits the memory that a corrupt length can make `scan` allocate


def _checksum(body: bytes) -> bytes:
    return (crc32(body) & 0xFFFFFF).to_bytes(_CRC_BYTES, "little")


def frame(body: bytes) -> bytes:
    """Return a body with its length before it and its checksum after it."""
    size = len(body)
    length = (size,) if size < 0x80 else (size & 0x7F | 0x80, size >> 7)
    return bytes(length) + body + _checksum(body)


def scan(file: "BinaryIO", offset: int) -> "Iterator[tuple[bytes, int, int]]":
    """Yield (body, start, end) for each intact frame from `offset` on, skipping damaged bytes."""
    while True:
        file.seek(offset)
        head = file.read(2)
        if len(head) < 2:
            return
        width = 1 if head[0] < 0x80 else 2
        length = head[0] if width == 1 else head[0] & 0x7F | head[1] << 7
        if 0 < length <= _MAX_BODY:
            file.seek(offset + width)
            body = file.read(length)
            if file.read(_CRC_BYTES) == _checksum(body):
                start, offset = offset, offset + width + length + _CRC_BYTES
                yield body, start, offset
                continue
        offset += 1
