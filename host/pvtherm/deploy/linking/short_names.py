"""Lets private attributes and parameters share a few short names, where nothing can tell.

MicroPython keeps every name that it has loaded. At 1,260 of them its table needs another 8 kB in
one piece, which a running board may not have. Functions keep their names, for crash reports.
"""

import ast
import builtins
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count

from pvtherm.deploy.linking.errors import LinkError
from pvtherm.deploy.linking.names import bindings, strings

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
_REFLECTION = ("getattr", "setattr", "hasattr", "delattr", "vars", "dir")
_SAVES_ITS_PARTS = "pvrig.thermal.learner"  # by __dict__. Those parts have no private attributes


def shorten(trees: Mapping[str, ast.Module], callers: list[ast.Module]) -> None:
    """Rename in place. `callers` are scripts that use the firmware. Raises LinkError."""
    nodes = [node for tree in [*trees.values(), *callers] for node in ast.walk(tree)]
    _shorten_attributes(trees, nodes)
    _shorten_parameters(trees, nodes)


def _short_names(taken: set[str]) -> Iterator[str]:
    return (name for n in count() if (name := f"_{n}") not in taken)


def _is_self(node: ast.AST) -> bool:
    return isinstance(node, ast.Name) and node.id == "self"


def _last_name(node: ast.AST) -> str | None:
    """Return c for the expressions c and a.b.c, and None for any other."""
    return getattr(node, "attr", None) or getattr(node, "id", None)


def _shorten_attributes(trees: Mapping[str, ast.Module], nodes: list[ast.AST]) -> None:
    """Rename each private attribute that is only ever written as self._name.

    Two get the same short name only if no object can have both.
    """
    uses = [node for node in nodes if isinstance(node, ast.Attribute)]
    fixed = strings(trees.values()) | {use.attr for use in uses if not _is_self(use.value)}
    fixed |= {each.name for tree in trees.values() for each in bindings(tree)}
    neighbours: dict[str, set[str]] = defaultdict(set)
    for body in _class_bodies(trees):
        own = {
            node.attr for node in body if isinstance(node, ast.Attribute) and _is_self(node.value)
        }
        fixed |= own if "__dict__" in own or any(map(_reflects, body)) else set()
        for name in own:
            neighbours[name] |= own
    written = {use.attr for use in uses if isinstance(use.ctx, ast.Store)}
    short: dict[str, str] = {}
    for name in sorted(written.intersection(neighbours) - fixed):
        if name.startswith("_") and not name.endswith("__"):
            short[name] = next(_short_names({short.get(each, each) for each in neighbours[name]}))
    for use in uses:
        use.attr = short.get(use.attr, use.attr)


def _reflects(node: ast.AST) -> bool:
    """Whether a node may reach an attribute of self by a name that is computed."""
    is_reflection = isinstance(node, ast.Call) and _last_name(node.func) in _REFLECTION
    return is_reflection and any(map(_is_self, getattr(node, "args", ())))


def _class_bodies(trees: Mapping[str, ast.Module]) -> Iterator[list[ast.AST]]:
    """Yield the nodes of each class, together with those of the classes that it inherits from."""
    classes: dict[str, list[tuple[str, ast.ClassDef]]] = defaultdict(list)
    for module, tree in trees.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                classes[node.name].append((module, node))
            is_foreign = isinstance(node, ast.Attribute) and not _is_self(node.value)
            if is_foreign and _last_name(node) == "__dict__" and module != _SAVES_ITS_PARTS:
                line = getattr(node, "lineno", 0)
                raise LinkError(module, line, "use __dict__ only as self.__dict__")
    for family in ([each] for named in classes.values() for each in named):
        for module, node in family:
            for name in map(_last_name, node.bases):
                if not (name and (name in classes or hasattr(builtins, name))):
                    raise LinkError(module, node.lineno, "write a base class by its own name")
                family += [each for each in classes.get(name, ()) if each not in family]
        yield [part for _, node in family for part in ast.walk(node)]


def _shorten_parameters(trees: Mapping[str, ast.Module], nodes: list[ast.AST]) -> None:
    """Rename each parameter that is only ever passed by position."""
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    keywords = {keyword.arg for call in calls for keyword in call.keywords}
    plain = {id(call.func) for call in calls if all(keyword.arg for keyword in call.keywords)}
    # A function that is stored, or called with **, may be given any of its parameters by name.
    exposed = {_last_name(node) for node in nodes if id(node) not in plain} | strings(
        trees.values()
    )
    exposed |= {node.name for node in nodes if isinstance(node, ast.alias) and node.asname}
    for tree in trees.values():
        classes = [node for node in tree.body if isinstance(node, ast.ClassDef)]
        for owner, body in [("", tree.body), *((each.name, each.body) for each in classes)]:
            for node in body:
                if isinstance(node, _FUNCTIONS) and not node.decorator_list:
                    names = {node.name, owner} if node.name.startswith("__") else {node.name}
                    if not names & exposed:
                        _rename_parameters(node, keep=keywords | {"self"})


def _rename_parameters(
    function: ast.FunctionDef | ast.AsyncFunctionDef, keep: set[str | None]
) -> None:
    parts = [part for statement in function.body for part in ast.walk(statement)]
    names = [part for part in parts if isinstance(part, ast.Name)]
    rebound = {each.name for statement in function.body for each in bindings(statement)}
    short = _short_names({name.id for name in names} | rebound)
    for parameter in function.args.args:
        if parameter.arg not in keep | rebound:
            old, parameter.arg = parameter.arg, next(short)
            for name in names:
                name.id = parameter.arg if name.id == old else name.id
