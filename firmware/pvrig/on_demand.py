"""Keeps code that is seldom needed out of a board's heap.

    with OnDemand():
        from pvrig.thermal.catalogue import MODELS

Modules first imported in the block are removed from sys.modules when it ends. So their code is
freed once nothing refers to it.
"""

import sys


class OnDemand:
    """A context manager that unloads the modules imported inside it. On CPython it does nothing."""

    def __enter__(self) -> None:
        self._resident = set(sys.modules)

    def __exit__(self, *_: object) -> None:
        if sys.implementation.name != "micropython":
            return  # memory is ample, and importing is slow
        for name in set(sys.modules) - self._resident:
            del sys.modules[name]
            package, _dot, leaf = name.rpartition(".")
            if package in sys.modules:
                delattr(sys.modules[package], leaf)
