"""JSON in small pieces, since a board's heap may have no room for a long text whole."""

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from pvrig.interfaces import Json


def iter_json(message: "Json") -> "Iterator[str]":
    """The objects inside it come last. A function stands for one that is built only when due."""
    nested = [key for key in message if isinstance(message[key], dict) or callable(message[key])]
    if not nested:
        yield json.dumps(message)
        return
    flat = type(message)((key, message[key]) for key in message if key not in nested)
    yield json.dumps(flat)[:-1]
    for i, key in enumerate(nested):
        yield (", " if flat or i else "") + json.dumps(key) + ": "
        yield from iter_json(message[key]() if callable(message[key]) else message[key])
    yield "}"
