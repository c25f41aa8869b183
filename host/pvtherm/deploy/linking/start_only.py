"""Finds the functions that are called only while a board builds its app.

It goes by names alone, and errs towards keeping: a name used elsewhere keeps all that bear it.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator, Mapping

Place = tuple[str, str, str]  # a module, a class or "", and a function

_LATER = (ast.Lambda, ast.FunctionDef, ast.AsyncFunctionDef, ast.GeneratorExp)
_DRIVERS = "pvrig.sensors."  # their classes are found by name, as the sampler is built


def start_only(trees: Mapping[str, ast.Module], builder: Place) -> list[Place]:
    """`builder` is the function that builds the app, once."""
    functions = dict(_functions(trees))
    users: dict[str, set[Place | None]] = defaultdict(set)
    inside = {id(part): place for place, node in functions.items() for part in _run_at_once(node)}
    for node in (node for tree in trees.values() for node in ast.walk(tree)):
        if isinstance(node, ast.Name | ast.Attribute):
            users[node.id if isinstance(node, ast.Name) else node.attr].add(inside.get(id(node)))
    found = {builder}
    while more := {p for p in functions if p not in found and _is_only_for(found, p, users)}:
        found |= more
    return sorted(found)


def _is_only_for(found: set[Place], place: Place, users: Mapping[str, set[Place | None]]) -> bool:
    module, owner, name = place
    is_constructor = name == "__init__"
    callers = users.get(owner if is_constructor else name, set())
    return callers <= found and bool(callers or (is_constructor and module.startswith(_DRIVERS)))


def _functions(trees: Mapping[str, ast.Module]) -> Iterator[tuple[Place, ast.FunctionDef]]:
    for module, tree in trees.items():
        classes = [(node.name, node.body) for node in tree.body if isinstance(node, ast.ClassDef)]
        for owner, body in [("", tree.body), *classes]:
            yield from (
                ((module, owner, n.name), n) for n in body if isinstance(n, ast.FunctionDef)
            )


def _run_at_once(function: ast.FunctionDef) -> list[ast.AST]:
    """Its parts that have run by the time that it returns. A generator has none."""
    if any(isinstance(node, ast.Yield | ast.YieldFrom) for node in ast.walk(function)):
        return []
    parts: list[ast.AST] = list(function.body)
    for part in parts:
        parts += [] if isinstance(part, _LATER) else ast.iter_child_nodes(part)
    return parts
