"""Turns a syntax tree back into source."""

import ast


def on_its_own_lines(tree: ast.Module) -> list[str]:
    """Return the source, with each statement on its original line so that tracebacks are right."""
    compact = [line for line in ast.unparse(tree).splitlines() if line.strip()]
    written = {
        new.lineno: old.lineno
        for old, new in zip(
            _statements(tree), _statements(ast.parse("\n".join(compact))), strict=True
        )
    }
    lines: list[str] = []
    for number, line in enumerate(compact, start=1):
        lines += [""] * (written.get(number, 0) - len(lines) - 1) + [line]
    return lines


def _statements(tree: ast.Module) -> list[ast.stmt]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.stmt)]
