"""Puts numbers in place of their names. A board keeps every name in its heap for good."""

import ast
from collections.abc import Mapping

Numbers = dict[str, float]
_ARITHMETIC = (ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop, ast.Tuple, ast.Load)


def fold(trees: Mapping[str, ast.Module], attributes: set[str]) -> None:
    """A constant that is among the `attributes` may be read from its module, and so stays there."""
    numbers = {module: _take_numbers(tree, attributes) for module, tree in trees.items()}
    for module, tree in trees.items():
        _Folder(dict(numbers[module]), numbers).visit(tree)


def _take_numbers(tree: ast.Module, attributes: set[str]) -> Numbers:
    numbers: Numbers = {}
    for node in list(tree.body):
        if isinstance(node, ast.Assign) and (defined := _defined_by(node, numbers)):
            numbers |= defined
            if not attributes.intersection(defined):
                tree.body.remove(node)
    return numbers


def _defined_by(node: ast.Assign, known: Numbers) -> Numbers:
    """Nothing, unless it gives numbers to names in capitals."""
    for part in ast.walk(node.value):
        if not (part.id in known if isinstance(part, ast.Name) else isinstance(part, _ARITHMETIC)):
            return {}
    defined: Numbers = {}
    exec(ast.unparse(node), dict(known), defined)
    is_plain = all(name.isupper() and type(n) in (int, float) for name, n in defined.items())
    return defined if is_plain else {}


class _Folder(ast.NodeTransformer):
    def __init__(self, known: Numbers, by_module: Mapping[str, Numbers]) -> None:
        self._known = known
        self._by_module = by_module

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.stmt:
        theirs = self._by_module.get(node.module or "", {})
        for name in [name for name in node.names if name.name in theirs]:
            self._known[name.asname or name.name] = theirs[name.name]
            node.names.remove(name)
        return node if node.names else ast.copy_location(ast.Pass(), node)

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id in self._known and isinstance(node.ctx, ast.Load):
            return ast.parse(repr(self._known[node.id]), mode="eval").body
        return node
