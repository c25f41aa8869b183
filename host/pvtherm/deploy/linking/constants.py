"""Constant folding: puts numbers in place of their names, since each name costs a board heap."""

import ast
from collections.abc import Mapping

from pvtherm.deploy.linking.errors import LinkError
from pvtherm.deploy.linking.names import bindings

Numbers = dict[str, float]
_ARITHMETIC = (ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop, ast.Tuple, ast.Load)


def fold(trees: Mapping[str, ast.Module], attributes: set[str]) -> None:
    """Fold every top-level number whose name is in capitals, in place.

    One that is among the `attributes` may be read from its module, so its definition stays.
    """
    numbers: dict[str, Numbers] = {}

    def collect(module: str) -> None:
        """A constant may be made from imported ones, so their modules come first."""
        numbers[module], tree = {}, trees[module]
        for node in tree.body:
            if isinstance(node, ast.ImportFrom) and node.module in trees.keys() - numbers.keys():
                collect(str(node.module))
        numbers[module] = _take_numbers(module, tree, _imported_numbers(tree, numbers), attributes)

    for module in trees:
        if module not in numbers:
            collect(module)
    for module, tree in trees.items():
        _refuse_other_values(module, tree, numbers)
        _Folder(numbers[module] | _imported_numbers(tree, numbers), numbers).visit(tree)


def _take_numbers(
    module: str, tree: ast.Module, imported: Numbers, attributes: set[str]
) -> Numbers:
    """Return a module's constants, and remove the definitions that nothing else needs."""
    numbers: Numbers = {}
    lines, every_binding = dict[str, int](), list(bindings(tree))
    for node in list(tree.body):
        if isinstance(node, ast.Assign) and (defined := _defined_by(node, imported | numbers)):
            numbers |= defined
            lines = {b.name: b.line for b in bindings(node)} | lines
            if not attributes.intersection(defined):
                tree.body.remove(node)
    for name, line, _ in every_binding:
        if lines.get(name, line) != line:
            raise LinkError(module, line, f"{name} is also a constant of this module: rename it")
    return numbers


def _defined_by(node: ast.Assign, known: Numbers) -> Numbers:
    """Return the constants that an assignment defines, or {} if it does anything else."""
    for part in ast.walk(node.value):
        if not (part.id in known if isinstance(part, ast.Name) else isinstance(part, _ARITHMETIC)):
            return {}
    if any(isinstance(part, ast.Attribute | ast.Subscript) for part in ast.walk(node)):
        return {}
    defined: Numbers = {}
    exec(ast.unparse(node), dict(known), defined)
    is_plain = all(name.isupper() and type(n) in (int, float) for name, n in defined.items())
    return defined if is_plain else {}


def _imported_numbers(tree: ast.Module, by_module: Mapping[str, Numbers]) -> Numbers:
    """Return the constants that a module imports, by the names that it gives them."""
    return {
        alias.asname or alias.name: by_module[node.module][alias.name]
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and node.module and node.module in by_module
        for alias in node.names
        if alias.name in by_module[node.module]
    }


def _refuse_other_values(module: str, tree: ast.Module, by_module: Mapping[str, Numbers]) -> None:
    """Refuse to hide an imported constant, or to assign to another module's."""
    imported, origins = _imported_numbers(tree, by_module), dict[str, str | None]()
    for name, line, origin in bindings(tree):
        if name in imported and origins.setdefault(name, origin) != origin:
            raise LinkError(module, line, f"{name} is also an imported constant: rename it")
    modules = {b.name: by_module.get(b.origin or "", {}) for b in bindings(tree) if b.origin}
    for node in ast.walk(tree):
        match node:
            case ast.Attribute(ast.Name(owner), name, ast.Store()):
                if name in modules.get(owner, ()):
                    raise LinkError(module, node.lineno, f"{name} is a constant: do not assign it")


class _Folder(ast.NodeTransformer):
    """Replaces the `known` constants, and drops their imports."""

    def __init__(self, known: Numbers, by_module: Mapping[str, Numbers]) -> None:
        self._known = known
        self._by_module = by_module

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.stmt:
        folded = self._by_module.get(node.module or "", {})
        node.names = [alias for alias in node.names if alias.name not in folded]
        return node if node.names else ast.copy_location(ast.Pass(), node)

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id in self._known and isinstance(node.ctx, ast.Load):
            return ast.parse(repr(self._known[node.id]), mode="eval").body
        return node
