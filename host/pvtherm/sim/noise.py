"""Seeded random numbers that are the same on CPython and MicroPython."""

_MODULUS = 2**31 - 1


class Noise:
    """A Lehmer random number generator (MINSTD)."""

    def __init__(self, seed: int) -> None:
        self._state = (seed * 2654435761 + 12345) % (_MODULUS - 1) + 1

    def uniform(self) -> float:
        """Return a number between 0 and 1."""
        self._state = self._state * 48271 % _MODULUS
        return self._state / _MODULUS

    def normal(self) -> float:
        """Return a roughly normal number: mean 0, standard deviation 1, and never beyond 3."""
        return 2 * (self.uniform() + self.uniform() + self.uniform()) - 3
