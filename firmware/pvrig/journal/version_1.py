"""Reads the segments of release 0.1, in which every record is a keyframe.

A body is a list of varints: seven bits in each byte, low bits first, and the top bit set if another
byte follows. They are the record's index, its time, its values (0 for null) and its flags.
"""

from pvrig.journal.delta_codec import zigzag_decode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json
    from pvrig.journal.delta_codec import Entry


def upgrade_header(header: "Json") -> "Json":
    """Return a version 1 header in the current layout."""
    fields = " ".join(name for name, _ in header["fields"])
    decimals = "".join(str(decimals) for _, decimals in header["fields"])
    return dict(header, fields=fields, decimals=decimals, models={"": header["model"]})


def decode(body: bytes, previous: "Entry | None", header: "Json") -> "Entry":
    """Return the entry in a body. `previous` is unused, and only matches `delta_codec.decode`."""
    numbers, end = _unpack_varints(body), 2 + len(header["decimals"])
    values = [zigzag_decode(number - 1) if number else None for number in numbers[2:end]]
    return numbers[0], zigzag_decode(numbers[1]), values, numbers[end:]


def keyframe_index(body: bytes) -> int:
    return _unpack_varints(body[:3])[0]


def _unpack_varints(body: bytes) -> list[int]:
    numbers = []
    number = shift = 0
    for byte in body:
        number |= (byte & 0x7F) << shift
        shift += 7
        if byte < 0x80:
            numbers.append(number)
            number = shift = 0
    return numbers
