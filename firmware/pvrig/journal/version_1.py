"""Reads the segments of release 0.1, in which every record stands alone.

A body is numbers at seven bits a byte, low bits first, with the top bit set where more follow: the
record's place, its time, its values (0 for null) and its flags.
"""

from pvrig.journal.differences import signed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json
    from pvrig.journal.differences import Entry


def renewed(header: "Json") -> "Json":
    fields = " ".join(name for name, _ in header["fields"])
    decimals = "".join(str(decimals) for _, decimals in header["fields"])
    return dict(header, fields=fields, decimals=decimals, models={"": header["model"]})


def decoded(body: bytes, before: "Entry | None", header: "Json") -> "Entry":
    numbers, end = _unpacked(body), 2 + len(header["decimals"])
    values = [signed(number - 1) if number else None for number in numbers[2:end]]
    return numbers[0], signed(numbers[1]), values, numbers[end:]


def key_place(body: bytes) -> int:
    return _unpacked(body[:3])[0]


def _unpacked(body: bytes) -> list[int]:
    numbers = []
    number = shift = 0
    for byte in body:
        number |= (byte & 0x7F) << shift
        shift += 7
        if byte < 0x80:
            numbers.append(number)
            number = shift = 0
    return numbers
