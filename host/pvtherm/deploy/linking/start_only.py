"""Finds the functions that run only while a board builds its app, so that it can free them.

It goes by names alone. A function is kept if its name is used in any way but a direct call from
another such function: stored, passed on, written as a string, or called later.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pvtherm.deploy.linking.names import strings

_DEFERRED = (ast.Lambda, ast.FunctionDef, ast.AsyncFunctionDef, ast.GeneratorExp)
_OWN_CONSTRUCTOR = ("type(self)", "__class__", "@classmethod", "self.__init__")
_DRIVERS = "pvrig.sensors."  # their classes are found by name, as the sampler is built


class Function(NamedTuple):
    """Where a function is defined. `owner` is its class, or "" at the top level."""

    module: str
    owner: str
    name: str


Callers = Mapping[str, set[Function | None]]  # by name; None is any use but a direct call


def start_only(trees: Mapping[str, ast.Module], builder: Function) -> list[Function]:
    """Return `builder`, which builds the app once, and all that only it calls."""
    functions = dict(_functions(trees))
    callers = _callers(trees, functions)
    found = {builder}
    while more := {f for f in functions.keys() - found if _is_only_called_by(found, f, callers)}:
        found |= more
    return sorted(found)


def _callers(
    trees: Mapping[str, ast.Module], functions: Mapping[Function, ast.FunctionDef]
) -> Callers:
    """Return the functions that call each name."""
    caller_of = {
        id(part.func): function
        for function, definition in functions.items()
        for part in _run_at_once(definition)
        if isinstance(part, ast.Call)
    }
    drivers = [tree for module, tree in trees.items() if module.startswith(_DRIVERS)]
    classes = (node for tree in drivers for node in tree.body if isinstance(node, ast.ClassDef))
    bases = {id(base) for node in classes for base in node.bases}  # a subclass is a driver too
    callers: dict[str, set[Function | None]] = defaultdict(set)
    for node in (node for tree in trees.values() for node in ast.walk(tree)):
        if isinstance(node, ast.Name | ast.Attribute) and id(node) not in bases:
            name = node.id if isinstance(node, ast.Name) else node.attr
            callers[name].add(caller_of.get(id(node)))
        for name in _used_indirectly(node):
            callers[name].add(None)
    return callers


def _used_indirectly(node: ast.AST) -> set[str]:
    """Return the functions and classes that a node makes reachable without their names."""
    match node:
        case ast.alias(name, asname=str()):
            return {name}
        case ast.ClassDef(name) if any(way in ast.unparse(node) for way in _OWN_CONSTRUCTOR):
            return {name}
        case ast.Call(ast.Name("getattr" | "hasattr")):
            return strings([node])
    return set()


def _is_only_called_by(found: set[Function], function: Function, callers: Callers) -> bool:
    """Whether a function is used, and only by direct calls from the functions in `found`."""
    is_constructor = function.name == "__init__"
    its_callers = callers.get(function.owner if is_constructor else function.name, set())
    is_driver = is_constructor and function.module.startswith(_DRIVERS)
    return its_callers <= found and bool(its_callers or is_driver)


def _functions(trees: Mapping[str, ast.Module]) -> Iterator[tuple[Function, ast.FunctionDef]]:
    """Yield the plain functions and methods. A decorator may keep its function anywhere."""
    for module, tree in trees.items():
        classes = [(node.name, node.body) for node in tree.body if isinstance(node, ast.ClassDef)]
        for owner, body in [("", tree.body), *classes]:
            for node in body:
                if isinstance(node, ast.FunctionDef) and not node.decorator_list:
                    yield Function(module, owner, node.name), node


def _run_at_once(function: ast.FunctionDef) -> list[ast.AST]:
    """Return the parts of a function that have run when it returns. A generator has none."""
    if any(isinstance(node, ast.Yield | ast.YieldFrom) for node in ast.walk(function)):
        return []
    parts: list[ast.AST] = list(function.body)
    for part in parts:
        parts += [] if isinstance(part, _DEFERRED) else ast.iter_child_nodes(part)
    return parts
