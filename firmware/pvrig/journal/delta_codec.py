"""Delta encoding of records: each is stored as its small differences from the previous record.

A record's body is a list of varints in 4-bit nibbles. Each nibble has three bits of the number, low
bits first, and its top bit is set if another nibble follows. Signed numbers are zigzag encoded:
zigzag(n) is 2n, or -2n - 1 if n is negative. The numbers are, in order:

- For a keyframe, which can be decoded alone: 2 x index, then zigzag(time).
  For a delta record: 1 + 2 x zigzag(time - previous time - interval).
- For each field: 0 for null, or else 1 + zigzag(value - expected value). The expected value is
  the field's previous value, or 0 if there is none. If the header's "follows" has a 1 for the
  field, the change in the preceding field is added to the expected value.
- The flags, as `entries` numbers them.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeAlias

    from pvrig.interfaces import Json

    # A record as integers: its index in the segment (from 1), its time relative to the header's,
    # its values and its flags. It is a plain tuple, because a namedtuple would cost heap.
    Entry: TypeAlias = tuple[int, int, list[int | None], list[int]]

_CONTINUES = 8  # the top bit of a nibble
_DELTA_BIT = 0x10  # in a body's first byte: set if the first number is odd


def encode(entry: "Entry", previous: "Entry | None", header: "Json") -> bytes:
    """Return an entry's body: a delta from `previous`, or a keyframe if that is None."""
    index, time, values, flags = entry
    if previous:
        _, previous_time, _, _ = previous
        numbers = [1 + 2 * _zigzag_encode(time - previous_time - header["interval"])]
    else:
        numbers = [2 * index, _zigzag_encode(time)]
    for i, value in enumerate(values):
        expected = _expected(i, values, previous, header)
        numbers.append(0 if value is None else 1 + _zigzag_encode(value - expected))
    return _pack_varints(numbers + flags)


def decode(body: bytes, previous: "Entry | None", header: "Json") -> "Entry | None":
    """Return the entry in a body, or None if it is a delta record and `previous` is missing."""
    numbers, count = _unpack_varints(body), len(header["decimals"])
    first = numbers.pop(0)
    if not first & 1:
        index, time, previous = first // 2, zigzag_decode(numbers.pop(0)), None
    elif previous:
        index, time, _, _ = previous
        index += 1
        time += header["interval"] + zigzag_decode(first // 2)
    else:
        return None
    values: list[int | None] = []
    for i, number in enumerate(numbers[:count]):
        values.append(
            _expected(i, values, previous, header) + zigzag_decode(number - 1) if number else None
        )
    return index, time, values, numbers[count:]


def keyframe_index(body: bytes) -> int:
    """Return a keyframe's index in its segment, or 0 for a delta record."""
    return 0 if body[0] & _DELTA_BIT else _unpack_varints(body[:3])[0] // 2


def zigzag_decode(number: int) -> int:
    return -(number + 1) // 2 if number & 1 else number // 2


def _zigzag_encode(number: int) -> int:
    return 2 * number if number >= 0 else -2 * number - 1


def _expected(i: int, values: "list[int | None]", previous: "Entry | None", header: "Json") -> int:
    """Return the value from which field `i` is stored as a difference."""
    last_values = previous[2] if previous else None
    expected = (last_values and last_values[i]) or 0
    if header["follows"][i] == "1":
        expected += (values[i - 1] or 0) - ((last_values and last_values[i - 1]) or 0)
    return expected


def _pack_varints(numbers: list[int]) -> bytes:
    nibbles = bytearray()
    for number in numbers:
        while number >= _CONTINUES:
            nibbles.append(number % _CONTINUES + _CONTINUES)
            number //= _CONTINUES
        nibbles.append(number)
    nibbles.append(_CONTINUES)  # padding, which is dropped if the last byte is already full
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
