"""Joins the modules that a board always loads into one for each package.

A module costs a board about 150 bytes of heap besides its code, and there are over fifty.
"""

import ast
import builtins
from collections.abc import Iterable, Iterator, Mapping

from pvtherm.deploy.linking import constants
from pvtherm.deploy.linking.interning import intern_strings
from pvtherm.deploy.linking.printing import on_its_own_lines
from pvtherm.deploy.linking.start_only import start_only

_ENTRY = "pvrig.boards.start"
_KEPT_APART = (_ENTRY, "pvrig.app")  # they import packages that import their own
_FINDINGS = "pvrig.boards.linked"


def link(sources: Mapping[str, str], callers: Iterable[str]) -> dict[str, str]:
    """Both are texts by module name. `callers` are scripts that use the firmware."""
    trees = {module: _without_types(text) for module, text in sources.items()}
    scripts = [ast.parse(text) for text in callers]
    nodes = [node for tree in [*trees.values(), *scripts] for node in ast.walk(tree)]
    constants.fold(trees, {node.attr for node in nodes if isinstance(node, ast.Attribute)})
    merged_into = _merged_into(trees)
    _refuse_clashes(trees, merged_into)
    unneeded = [
        (merged_into[m], *rest) for m, *rest in start_only(trees, builder=(_ENTRY, "", "load"))
    ]
    joined: dict[str, list[str]] = {}
    starts: dict[str, list[tuple[int, str]]] = {}
    for module, target in merged_into.items():
        lines = joined.setdefault(target, [])
        if target != module:
            starts.setdefault(target, []).append((len(lines), module))
        lines += on_its_own_lines(_Imports(target, merged_into).visit(trees[module]))
    resident = [tree for module, tree in trees.items() if merged_into[module] != module]
    joined["pvrig"].append(intern_strings(resident))
    joined[_FINDINGS] = [f"STARTS = {starts!r}", f"START_ONLY = {unneeded!r}"]
    return {target: "\n".join(lines) + "\n" for target, lines in joined.items()}


def _without_types(text: str) -> ast.Module:
    tree = ast.parse(text)
    for_the_checker = ("TYPE_CHECKING = ", "if TYPE_CHECKING:")
    tree.body = [node for node in tree.body if not ast.unparse(node).startswith(for_the_checker)]
    for node in ast.walk(tree):
        if isinstance(node, ast.arg):
            node.annotation = None
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            node.returns = None
        elif isinstance(node, ast.AnnAssign):
            node.annotation = ast.Constant(None)
    return tree


def _merged_into(trees: Mapping[str, ast.Module]) -> dict[str, str]:
    """The module that each will be a part of. A part comes after those that it imports."""
    packages = {module.rpartition(".")[0] for module in trees}
    merged_into = {module: module for module in trees if module in packages}

    def add(module: str) -> None:
        if module in trees and module not in merged_into:
            for imported in _imported(trees[module]):
                add(imported)
            merged_into[module] = module if module in _KEPT_APART else module.rpartition(".")[0]

    add(_ENTRY)
    return merged_into | {module: module for module in trees if module not in merged_into}


def _imported(tree: ast.Module) -> Iterator[str]:
    """What may be the names of the modules that it loads as it is itself loaded."""
    for node in tree.body:
        if isinstance(node, ast.ImportFrom):
            yield str(node.module)
            yield from (f"{node.module}.{name.name}" for name in node.names)


def _refuse_clashes(trees: Mapping[str, ast.Module], merged_into: Mapping[str, str]) -> None:
    """A name must mean one thing in all the parts of a module, and hide no other module."""
    meanings = {module: module for module, target in merged_into.items() if target == module}
    for module, target in merged_into.items():
        for name, meaning in _globals(module, trees[module]):
            other = meanings.setdefault(f"{target}.{name}", meaning)
            if other != meaning or (target != module and hasattr(builtins, name)):
                raise ValueError(f"{name} in {module} has another meaning in {target}: rename it")


def _globals(module: str, tree: ast.Module) -> Iterator[tuple[str, str]]:
    """Each name that it sets, with the full name of what that stands for."""
    for node in tree.body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            origin = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from ((name.asname or name.name, origin + name.name) for name in node.names)
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield node.name, f"{module}.{node.name}"
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            names = (part.id for part in ast.walk(target) if isinstance(part, ast.Name))
            yield from ((name, f"{module}.{name}") for name in names)


class _Imports(ast.NodeTransformer):
    """Points the imports in a part of `target` at where things now are."""

    def __init__(self, target: str, merged_into: Mapping[str, str]) -> None:
        self._target = target
        self._merged_into = merged_into

    def visit_ImportFrom(self, node: ast.ImportFrom) -> list[ast.stmt]:
        if not node.module or node.module not in self._merged_into:
            return [node]
        source, statements, kept = self._merged_into[node.module], [], []
        for name in node.names:
            if target := self._merged_into.get(f"{node.module}.{name.name}"):  # it is a module
                text = f"{name.asname or name.name} = __import__({target!r}, None, None, True)"
                statements += ast.parse(text).body
            elif source != self._target:
                kept.append(name)
        if kept:
            statements.append(ast.ImportFrom(source, kept, level=0))
        return [ast.copy_location(each, node) for each in statements or [ast.Pass()]]
