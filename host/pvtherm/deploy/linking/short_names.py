"""Gives parameters and private attributes a few names that they all share.

Functions and classes keep theirs, for tracebacks.
"""

import ast
from collections.abc import Iterable, Iterator
from itertools import count

_SHORT_TEXT = 10  # characters: up to this, a text is kept as a name is


def shorten(trees: Iterable[ast.Module], callers: Iterable[ast.Module]) -> None:
    """`callers` use these modules, and are not themselves changed."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    users = nodes + [node for tree in callers for node in ast.walk(tree)]
    keywords = {"self"} | {node.arg for node in users if isinstance(node, ast.keyword) and node.arg}
    shared = _shared_attributes(users)
    for node in nodes:
        if isinstance(node, ast.ClassDef):
            _shorten_attributes(node, shared)
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda):
            _shorten_parameters(node, keywords)


def intern_strings(trees: Iterable[ast.Module]) -> str:
    """A line that does nothing but use their one-word texts as names.

    MicroPython keeps one copy of a name, but of a long text one for each module that has it.
    """
    nodes = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant))
    texts = {node.value for node in nodes if isinstance(node.value, str)}
    words = (text for text in texts if text.isidentifier())
    return "lambda _: " + ".".join(
        ["_", *sorted(word for word in words if len(word) > _SHORT_TEXT)]
    )


def _shared_attributes(nodes: list[ast.AST]) -> set[str]:
    """Those that are reached from outside their class, or may be inherited."""
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    bases = {ast.unparse(base) for node in classes for base in node.bases}
    inherited = [part for node in classes if node.name in bases for part in ast.walk(node)]
    foreign = [n for n in nodes if isinstance(n, ast.Attribute) and ast.unparse(n.value) != "self"]
    return {node.attr for node in inherited + foreign if isinstance(node, ast.Attribute)}


def _shorten_attributes(owner: ast.ClassDef, shared: set[str]) -> None:
    uses = [node for node in ast.walk(owner) if isinstance(node, ast.Attribute)]
    stored = {use.attr for use in uses if isinstance(use.ctx, ast.Store) and use.attr[0] == "_"}
    of_the_class = _variables(part for part in owner.body if isinstance(part, ast.Assign))
    new = dict(zip(sorted(stored - shared - of_the_class), _fresh(set()), strict=False))
    for use in uses:
        use.attr = new.get(use.attr, use.attr)


def _shorten_parameters(
    function: ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda, keywords: set[str]
) -> None:
    body = function.body if isinstance(function.body, list) else [function.body]
    old = [parameter.arg for parameter in function.args.args if parameter.arg not in keywords]
    new = dict(zip(old, _fresh(_variables([function])), strict=False))
    for node in [*function.args.args, *(node for part in body for node in ast.walk(part))]:
        if isinstance(node, ast.arg):
            node.arg = new.get(node.arg, node.arg)
        elif isinstance(node, ast.Name):
            node.id = new.get(node.id, node.id)


def _variables(parts: Iterable[ast.AST]) -> set[str]:
    nodes = [node for part in parts for node in ast.walk(part)]
    names = {node.id for node in nodes if isinstance(node, ast.Name)}
    return names | {node.arg for node in nodes if isinstance(node, ast.arg)}


def _fresh(taken: set[str]) -> Iterator[str]:
    return (f"_{n}" for n in count() if f"_{n}" not in taken)
