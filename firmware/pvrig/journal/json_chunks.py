"""Encodes JSON in small chunks, because a board's heap may have no block for the whole text."""

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from pvrig.interfaces import Json


def iter_json(message: "Json") -> "Iterator[str]":
    """Yield a message's JSON in chunks, with its nested objects last.

    A value may be a function that returns an object. It is called only when its chunk is needed.
    """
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
