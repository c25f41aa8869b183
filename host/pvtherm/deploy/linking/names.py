"""Finds where a syntax tree binds names, and which names it may look up indirectly."""

import ast
from collections.abc import Iterable, Iterator
from typing import NamedTuple

_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.Lambda, ast.comprehension)


class Binding(NamedTuple):
    """A place that gives a name a value. `origin` is the full name of what is imported."""

    name: str
    line: int
    origin: str | None = None


def bindings(node: ast.AST, top_level_only: bool = False) -> Iterator[Binding]:
    """Yield each assignment, definition, parameter and import in a tree."""
    match node:
        case ast.Import() | ast.ImportFrom():
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                yield Binding(alias.asname or alias.name, node.lineno, prefix + alias.name)
        case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
            yield Binding(node.name, node.lineno)
        case (
            ast.Name(id=name, ctx=ast.Store() | ast.Del())
            | ast.arg(arg=name)
            | ast.ExceptHandler(name=str(name))
        ):
            yield Binding(name, node.lineno)
    if not (top_level_only and isinstance(node, _SCOPES)):
        for child in ast.iter_child_nodes(node):
            yield from bindings(child, top_level_only)


def strings(trees: Iterable[ast.AST]) -> set[str]:
    """Return the strings that are valid names. Any of them may be passed to `getattr`."""
    nodes = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant))
    return {n.value for n in nodes if isinstance(n.value, str) and n.value.isidentifier()}
