"""Merges the modules that a board always loads into one module for each package.

The modules that only full mode loads are merged in the same way, but apart from the others.

A module costs a board about 150 bytes of heap besides its code, and there are over fifty.
"""

import ast
import builtins
from collections.abc import Iterable, Iterator, Mapping

from pvtherm.deploy.linking import constants
from pvtherm.deploy.linking.errors import LinkError
from pvtherm.deploy.linking.interning import intern_strings
from pvtherm.deploy.linking.names import bindings, strings
from pvtherm.deploy.linking.short_names import shorten
from pvtherm.deploy.linking.start_only import Function, start_only

_ENTRY = "pvrig.boards.start"
_IN_BOTH_MODES = "pvrig.alerts.scores"  # though only the two modes' monitors import it
# For each package, the module that takes in those that only full mode loads. It imports them all.
_FULL_MODE = {
    "pvrig.thermal": "pvrig.thermal.learner",
    "pvrig.alerts": "pvrig.alerts.module_monitor",
}
# The first two import packages that import their own. Light mode loads the last with the catalogue.
_KEPT_APART = (_ENTRY, "pvrig.app", "pvrig.thermal.terms")
_LINK_TABLES = "pvrig.boards.linked"


def link(sources: Mapping[str, str], callers: Iterable[str]) -> dict[str, str]:
    """Return the linked source of each module, by its name. Raises LinkError.

    `callers` are the scripts that use the firmware from outside.
    """
    trees = {module: _without_types(text) for module, text in sources.items()}
    scripts = [ast.parse(text) for text in callers]
    nodes = [node for tree in [*trees.values(), *scripts] for node in ast.walk(tree)]
    attributes = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    constants.fold(trees, attributes | strings(trees.values()))
    merged_into = _merged_into(trees)
    _refuse_clashes(trees, merged_into)
    freed = start_only(trees, builder=Function(_ENTRY, "", "load"))
    unneeded = [(merged_into[each.module], each.owner, each.name) for each in freed]
    shorten(trees, scripts)
    linked: dict[str, list[str]] = {}
    for module, target in merged_into.items():
        tree = _Imports(target, merged_into).visit(trees[module])
        linked.setdefault(target, []).append(ast.unparse(tree))
    full = [tree for module, tree in trees.items() if merged_into[module] in _FULL_MODE.values()]
    resident = [tree for m, tree in trees.items() if merged_into[m] != m and tree not in full]
    linked["pvrig"].append(intern_strings(resident))
    if lines := linked.get(_FULL_MODE["pvrig.thermal"], []):
        lines.append(intern_strings(full))
    linked[_LINK_TABLES] = [f"START_ONLY = {unneeded!r}"]
    return {target: "\n".join(lines) + "\n" for target, lines in linked.items()}


def _without_types(text: str) -> ast.Module:
    """Parse a module, and leave out what only the type checker reads."""
    tree, body = ast.parse(text), list[ast.stmt]()
    for statement in tree.body:
        match statement:
            case ast.If(test=ast.Name("TYPE_CHECKING")):
                body += statement.orelse
            case ast.Assign(targets=[ast.Name("TYPE_CHECKING")]):
                pass
            case _:
                body.append(statement)
    tree.body = body
    for node in ast.walk(tree):
        if isinstance(node, ast.arg):
            node.annotation = None
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            node.returns = None
        elif isinstance(node, ast.AnnAssign):
            node.annotation = ast.Constant(None)
    return tree


def _merged_into(trees: Mapping[str, ast.Module]) -> dict[str, str]:
    """Return the module that each is merged into. Each comes after those that it imports."""
    packages = {module.rpartition(".")[0] for module in trees}
    merged_into = {module: module for module in trees if module in packages}

    def add(module: str, targets: Mapping[str, str]) -> None:
        if module in trees and module not in merged_into:
            for imported in _imported(trees[module]):
                add(imported, targets)
            package = module.rpartition(".")[0]
            merged_into[module] = module if module in _KEPT_APART else targets.get(package, package)

    for module in _ENTRY, _IN_BOTH_MODES:
        add(module, {})
    for module in _FULL_MODE.values():
        add(module, _FULL_MODE)
    return merged_into | {module: module for module in trees if module not in merged_into}


def _imported(tree: ast.Module) -> Iterator[str]:
    """Yield every name in the top-level imports that may be a module's."""
    for node in tree.body:
        if isinstance(node, ast.ImportFrom):
            yield str(node.module)
            yield from (f"{node.module}.{name.name}" for name in node.names)


def _refuse_clashes(trees: Mapping[str, ast.Module], merged_into: Mapping[str, str]) -> None:
    """Refuse a top-level name that would mean something else once modules are merged."""
    meanings = {module: module for module, target in merged_into.items() if target == module}
    for module, target in merged_into.items():
        is_merged = target != module
        for name, line, origin in bindings(trees[module], top_level_only=True):
            meaning = origin or f"{module}.{name}"
            other = meanings.setdefault(f"{target}.{name}", meaning)
            if other != meaning or (is_merged and hasattr(builtins, name)):
                raise LinkError(module, line, f"{name} has another meaning in {target}: rename it")
        for node in ast.walk(trees[module]):
            if is_merged and isinstance(node, ast.Global):
                raise LinkError(module, node.lineno, "global would reach all of the package")


class _Imports(ast.NodeTransformer):
    """Rewrites the imports of a module that is merged into `target`."""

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
            elif name.asname:
                statements += ast.parse(f"{name.asname} = {name.name}").body
        if kept:
            statements.append(ast.ImportFrom(source, kept, level=0))
        return [ast.copy_location(each, node) for each in statements or [ast.Pass()]]
