"""Prints docs/api.md from the docstrings: python docs/make_api.py > docs/api.md"""

import inspect
import re
from collections.abc import Iterator
from typing import Any

from pvtherm import analysis

_LISTS = ("Parameters", "Attributes", "Returns", "Raises")  # help() has the other sections
_HEAD = """# Python API

`pvtherm.analysis` is the whole public API. [Analysis](analysis.md#python) introduces it.
This page is made from the docstrings, and `help(fit)` also shows examples and references.
"""


def _plain(text: str) -> str:
    return re.sub(r" ?\[\d+\]_", "", " ".join(text.split())).replace("``", "`")


def _signature(member: Any) -> str:
    signature = inspect.signature(member)
    bare = [p.replace(annotation=p.empty) for n, p in signature.parameters.items() if n != "self"]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def _entry(name: str, member: Any, level: int) -> Iterator[str]:
    """Yield the paragraphs on a function or a class, and on a class's public methods."""
    summary, *sections = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(member) or "")
    yield f"{'#' * level} {name}"
    if "Parameters" in sections:
        yield f"`{name}{_signature(member)}`"
    yield from map(_plain, summary.strip().split("\n\n"))
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title in _LISTS:
            items = re.findall(r"(?m)^(\S.*)\n?((?:(?: .*)?\n?)*)", body)
            lines = (f"- `{head.replace(' : ', '` (')}" for head, _ in items)
            yield f"**{title}**"
            yield "\n".join(
                f"{line}{')' if '` (' in line else '`'}: {_plain(text)}"
                for line, (_, text) in zip(lines, items, strict=True)
            )
    for method in vars(member) if inspect.isclass(member) else ():
        if not method.startswith("_") and inspect.isroutine(getattr(member, method)):
            yield from _entry(f"{name}.{method}", getattr(member, method), level + 1)


def page() -> str:
    names = sorted(analysis.__all__, key=lambda name: (name[0].isupper(), name))
    entries = (text for name in names for text in _entry(name, getattr(analysis, name), 2))
    return "\n\n".join([_HEAD.strip(), *entries])


if __name__ == "__main__":
    print(page())
