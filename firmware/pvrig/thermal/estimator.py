"""Least squares that forgets, in constant memory. It knows no physics.

Every unknown is in units of its spread, so that what is known of it beforehand counts as 1.
With A and b a day's Gauss-Newton sums, and z the distance from the start, each night does:

    I = 0.95 I + A;   solve (I + 1) s = b - 0.05 z
"""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any, TypeAlias

    from pvrig.thermal.elementwise import Numeric

    Row: TypeAlias = Any  # a memoryview of floats

FORGETTING_FACTOR = 0.95
MAX_STEP = 2


class Estimator:
    """Its symmetric matrices are kept as lower triangles, row after row. Today's last row is b."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._information = _triangle(count)
        self._today = _triangle(count + 1)
        self.settled = array("f", [0] * count)  # the share of each spread that the data has removed

    def state(self) -> dict[str, list[str]]:
        return {name: [pack_floats(row) for row in rows] for name, rows in self._rows().items()}

    def restore(self, state: dict[str, list[str]]) -> None:
        for name, rows in self._rows().items():
            for row, text in zip(rows, state[name]):
                row[:] = array("f", bytes.fromhex(text))

    def _rows(self) -> "dict[str, list[Row]]":
        return {
            "information": _rows_of(self._information, self._count),
            "today": _rows_of(self._today, self._count + 1),
            "settled": [memoryview(self.settled)],
        }

    def add(self, slopes: "list[Numeric]", error: "Numeric", weight: "Numeric") -> None:
        nonzero = []  # those that are not 0, with their places
        rows = _rows_of(self._today, self._count + 1)
        for i, entry in enumerate(slopes + [error]):
            if entry:
                nonzero.append((i, entry))
                sums, weighted = rows[i], weight * entry
                for j, other in nonzero:
                    sums[j] += weighted * other

    def forget_today(self) -> None:
        for i in range(len(self._today)):
            self._today[i] = 0

    def steps(self, distances: list[float]) -> list[float]:
        """Take in today's sums, and say how far to move each unknown."""
        for i in range(len(self._information)):
            self._information[i] = FORGETTING_FACTOR * self._information[i] + self._today[i]
        lower: list[array[float]] = []  # Cholesky's factor of I + 1
        for information in _rows_of(self._information, self._count):
            row = _solve_lower(lower, information)
            row.append(max(information[-1] + 1 - _dot(row, row), 1) ** 0.5)
            lower.append(row)
        gradient = _rows_of(self._today, self._count + 1)[-1]
        projected = _solve_lower(
            lower, [b - (1 - FORGETTING_FACTOR) * z for b, z in zip(gradient, distances)]
        )
        steps = []
        for i in range(len(lower)):
            column = _solve_lower(lower, [i == j for j in range(len(lower))])
            steps.append(max(-MAX_STEP, min(_dot(column, projected), MAX_STEP)))
            self.settled[i] = 1 - _dot(column, column) ** 0.5
        return steps


def pack_floats(numbers: "Sequence[float]") -> str:
    """Little-endian float32 in hex. As lists of floats, the state would not fit a tight heap."""
    return bytes(array("f", numbers)).hex()


def _triangle(count: int) -> "array[float]":
    return array("f", [0] * (count * (count + 1) // 2))


def _rows_of(triangle: "array[float]", count: int) -> "list[Row]":
    view = memoryview(triangle)
    return [view[i * (i + 1) // 2 :][: i + 1] for i in range(count)]


def _dot(a: "Sequence[float]", b: "Sequence[float]") -> float:
    result = 0.0
    for i in range(len(a)):
        result += a[i] * b[i]
    return result


def _solve_lower(lower: "list[array[float]]", right: "Sequence[float]") -> "array[float]":
    """The x for which `lower` x is `right`."""
    x = array("f")
    for row, value in zip(lower, right):
        x.append((value - _dot(x, row)) / row[-1])
    return x
