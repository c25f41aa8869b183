"""Seeded random numbers that are the same on CPython and MicroPython."""

_MODULUS = 2**31 - 1


class Noise:
    def __init__(self, seed: int) -> None:
        self._state = (seed * 2654435761 + 12345) % (_MODULUS - 1) + 1

    def uniform(self) -> float:
        self._state = self._state * 48271 % _MODULUS
        return self._state / _MODULUS

    def normal(self) -> float:
        """Bell-shaped, with a standard deviation of 1 and no value beyond 3."""
        return 2 * (self.uniform() + self.uniform() + self.uniform()) - 3
