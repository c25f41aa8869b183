"""JSON in pieces, since a board's heap may have no room for a long text whole."""

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from pvrig.interfaces import Json


def with_parts(whole: str, key: str, parts: "Iterable[tuple[str, Json]]") -> "Iterator[str]":
    """The object `whole`, with an object of the named `parts` added under `key`."""
    yield whole[:-1] + ', "' + key + '": {'
    for i, (name, part) in enumerate(parts):
        yield f"{', ' if i else ''}{json.dumps(name)}: {json.dumps(part)}"
    yield "}}"
