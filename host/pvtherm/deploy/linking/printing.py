"""From a syntax tree back to text."""

import ast


def on_its_own_lines(tree: ast.Module) -> list[str]:
    """Each statement stands on the line where it was written, so that tracebacks are true."""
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
