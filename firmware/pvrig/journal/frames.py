"""Checksummed frames: length (varint), body, and the low three bytes of the body's CRC-32."""

from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import BinaryIO

_CRC_BYTES = 3
_MAX_BODY = 4096  # bounds what a corrupt length can make a reader allocate


def pack(numbers: list[int]) -> bytes:
    """Non-negative integers at 7 bits a byte, low bits first; a set top bit means more follow."""
    data = bytearray()
    for number in numbers:
        while number > 0x7F:
            data.append(number & 0x7F | 0x80)
            number >>= 7
        data.append(number)
    return bytes(data)


def unpack(data: bytes) -> list[int]:
    numbers = []
    number = shift = 0
    for byte in data:
        number |= (byte & 0x7F) << shift
        shift += 7
        if byte < 0x80:
            numbers.append(number)
            number = shift = 0
    return numbers


def _checksum(body: bytes) -> bytes:
    return (crc32(body) & 0xFFFFFF).to_bytes(_CRC_BYTES, "little")


def frame(body: bytes) -> bytes:
    return pack([len(body)]) + body + _checksum(body)


def scan(file: "BinaryIO", offset: int) -> "Iterator[tuple[bytes, int]]":
    """Yield each intact body with the offset after its frame, stepping over any damage."""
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
                offset += width + length + _CRC_BYTES
                yield body, offset
                continue
        offset += 1
