"""A record's body in a segment: mostly its differences from the record before, which are small.

A body is whole numbers, each in half-bytes: three bits at a time, low bits first, and 8 where more
follow. A signed number n is stored as 2n, or as -2n - 1 if it is negative. The numbers are:

- for a key record, which needs no other: 2 x its place, and its time;
  for any other: 1 + 2 x how much later it is than one interval after the last;
- for each field: 0 for null, or 1 + its difference from what is expected. That is its last value,
  or else 0. If the header says that it "follows", the change in the field before it is added;
- its flags.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeAlias

    from pvrig.interfaces import Json

    # A record's place in its file from 1, its time less the header's, its values and its flags.
    Entry: TypeAlias = tuple[int, int, list[int | None], list[int]]

_CONTINUES = 8
_DELTA_BIT = 0x10  # in the first byte: the first number is odd


def encode(entry: "Entry", previous: "Entry | None", header: "Json") -> bytes:
    """With none `before`, as a key record."""
    index, time, values, flags = entry
    if previous:
        numbers = [1 + 2 * _zigzag_encode(time - previous[1] - header["interval"])]
    else:
        numbers = [2 * index, _zigzag_encode(time)]
    for i, value in enumerate(values):
        expected = _expected(i, values, previous, header)
        numbers.append(0 if value is None else 1 + _zigzag_encode(value - expected))
    return _pack_varints(numbers + flags)


def decode(body: bytes, previous: "Entry | None", header: "Json") -> "Entry | None":
    """None if it needs the record before, and that is lost."""
    numbers, count = _unpack_varints(body), len(header["decimals"])
    first = numbers.pop(0)
    if not first & 1:
        index, time, previous = first // 2, zigzag_decode(numbers.pop(0)), None
    elif previous:
        index, time = previous[0] + 1, previous[1] + header["interval"] + zigzag_decode(first // 2)
    else:
        return None
    values: list[int | None] = []
    for i, number in enumerate(numbers[:count]):
        values.append(
            _expected(i, values, previous, header) + zigzag_decode(number - 1) if number else None
        )
    return index, time, values, numbers[count:]


def keyframe_index(body: bytes) -> int:
    """0 unless it is a key record."""
    return 0 if body[0] & _DELTA_BIT else _unpack_varints(body[:3])[0] // 2


def zigzag_decode(number: int) -> int:
    return -(number + 1) // 2 if number & 1 else number // 2


def _zigzag_encode(number: int) -> int:
    return 2 * number if number >= 0 else -2 * number - 1


def _expected(i: int, values: "list[int | None]", previous: "Entry | None", header: "Json") -> int:
    last = previous[2] if previous else None
    expected = (last and last[i]) or 0
    if header["follows"][i] == "1":
        expected += (values[i - 1] or 0) - ((last and last[i - 1]) or 0)
    return expected


def _pack_varints(numbers: list[int]) -> bytes:
    nibbles = bytearray()
    for number in numbers:
        while number >= _CONTINUES:
            nibbles.append(number % _CONTINUES + _CONTINUES)
            number //= _CONTINUES
        nibbles.append(number)
    nibbles.append(_CONTINUES)  # to fill the last byte, if it needs it
    return bytes(nibbles[i] << 4 | nibbles[i + 1] for i in range(0, len(nibbles) - 1, 2))


def _unpack_varints(body: bytes) -> list[int]:
    numbers = []
    number = shift = 0
    for i in range(2 * len(body)):
        nibble = body[i // 2] & 0x0F if i & 1 else body[i // 2] >> 4
        number |= nibble % _CONTINUES << shift
        shift += 3
        if nibble < _CONTINUES:
            numbers.append(number)
            number = shift = 0
    return numbers
