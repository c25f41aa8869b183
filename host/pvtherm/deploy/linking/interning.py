"""Makes MicroPython keep one copy of each one-word string, such as a field's name."""

import ast
from collections.abc import Iterable

from pvtherm.deploy.linking.names import strings

_ALWAYS_INTERNED = 10  # characters: MicroPython interns shorter strings by itself


def intern_strings(trees: Iterable[ast.Module]) -> str:
    """Return a line of code that has no effect, but uses each such string as a name.

    MicroPython keeps one copy of a name, but a copy of a long string for each module.
    """
    words = (text for text in strings(trees) if len(text) > _ALWAYS_INTERNED)
    return "lambda _: " + ".".join(["_", *sorted(words)])
