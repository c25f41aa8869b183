"""Recursive least squares with a prior and a forgetting factor, in constant memory.

It knows no physics. Each unknown is scaled by its prior standard deviation, so the prior's
information matrix is the identity I. With J a day's Jacobian, W its weights, e its errors, and z
the unknowns' distance from the prior mean, each night's Gauss-Newton step s is:

    A = J' W J and b = J' W e       the day's normal equations
    M = 0.95 M + A                  the information matrix; 0.95 is the forgetting factor
    (M + I) s = b - 0.05 z          solved by Cholesky factorisation

The term 0.05 z pulls the unknowns back towards the prior mean as old data is forgotten.
"""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any, TypeAlias

    from pvrig.thermal.elementwise import Numeric

    Row: TypeAlias = Any  # a memoryview of floats

FORGETTING_FACTOR = 0.95  # per nightly update
MAX_STEP = 2  # prior standard deviations


class Estimator:
    """Sums a day's normal equations, and solves them for the night's step.

    Symmetric matrices are stored as packed lower triangles, row after row. `_information` is M, and
    `_today` is A with b as an extra row. `settled` is, for each unknown, 1 less the ratio of its
    posterior standard deviation to the prior's.
    """

    def __init__(self, count: int) -> None:
        self._count = count
        self._information = _triangle(count)
        self._today = _triangle(count + 1)
        self.settled = array("f", [0] * count)

    def state(self) -> dict[str, list[str]]:
        """Return the matrices and `settled` as rows of hex text, to be saved as JSON."""
        return {name: [pack_floats(row) for row in rows] for name, rows in self._rows().items()}

    def restore_sums(self, state: dict[str, list[str]]) -> None:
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
        """Add one observation to today's sums. `slopes` is its row of the Jacobian."""
        nonzero = []  # (index, value) of the entries so far that are not 0
        rows = _rows_of(self._today, self._count + 1)
        for i, entry in enumerate(slopes + [error]):
            if entry:
                nonzero.append((i, entry))
                sums, weighted = rows[i], weight * entry
                for j, other in nonzero:
                    sums[j] += weighted * other

    def reset_today(self) -> None:
        for i in range(len(self._today)):
            self._today[i] = 0

    def steps(self, distances: list[float]) -> list[float]:
        """Add today's sums to M, and return each unknown's step, clipped to MAX_STEP.

        `distances` is z. This also updates `settled`.
        """
        for i in range(len(self._information)):
            self._information[i] = FORGETTING_FACTOR * self._information[i] + self._today[i]
        lower: list[array[float]] = []  # L, the Cholesky factor of M + I
        for information in _rows_of(self._information, self._count):
            row = _solve_lower(lower, information)
            # A pivot of M + I is at least 1, but rounding could take it lower.
            row.append(max(information[-1] + 1 - _dot(row, row), 1) ** 0.5)
            lower.append(row)
        gradient = _rows_of(self._today, self._count + 1)[-1]
        projected = _solve_lower(
            lower, [b - (1 - FORGETTING_FACTOR) * z for b, z in zip(gradient, distances)]
        )
        # The inverse of M + I is inv(L)' inv(L). So column i of inv(L) gives both the step of
        # unknown i and its posterior variance.
        steps = []
        for i in range(len(lower)):
            column = _solve_lower(lower, [i == j for j in range(len(lower))])
            steps.append(max(-MAX_STEP, min(_dot(column, projected), MAX_STEP)))
            self.settled[i] = 1 - _dot(column, column) ** 0.5
        return steps


def pack_floats(numbers: "Sequence[float]") -> str:
    """Return numbers as little-endian float32 in hex. Lists of floats would take too much heap."""
    return bytes(array("f", numbers)).hex()


def _triangle(count: int) -> "array[float]":
    """Return the packed lower triangle of a `count` x `count` matrix of zeros."""
    return array("f", [0] * (count * (count + 1) // 2))


def _rows_of(triangle: "array[float]", count: int) -> "list[Row]":
    """Return a writable view of each row of a packed lower triangle."""
    view = memoryview(triangle)
    return [view[i * (i + 1) // 2 :][: i + 1] for i in range(count)]


def _dot(a: "Sequence[float]", b: "Sequence[float]") -> float:
    result = 0.0
    for i in range(len(a)):
        result += a[i] * b[i]
    return result


def _solve_lower(lower: "list[array[float]]", right: "Sequence[float]") -> "array[float]":
    """Solve `lower` x = `right` for x by forward substitution."""
    x = array("f")
    for row, value in zip(lower, right):
        x.append((value - _dot(x, row)) / row[-1])
    return x
