"""Makes MicroPython keep one copy of each one-word string, such as a field's name."""

import ast
from collections.abc import Iterable

_ALWAYS_INTERNED = 10  # characters: MicroPython interns shorter strings by itself


def intern_strings(trees: Iterable[ast.Module]) -> str:
    """Return a line of code that has no effect, but uses each such string as a name.

    MicroPython keeps one copy of a name, but a copy of a long string for each module.
    """
    nodes = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant))
    strings = {node.value for node in nodes if isinstance(node.value, str)}
    words = (text for text in strings if text.isidentifier() and len(text) > _ALWAYS_INTERNED)
    return "lambda _: " + ".".join(["_", *sorted(words)])
