"""The error for source that linking would change the meaning of."""


class LinkError(ValueError):
    """Refuses the build, and names the file and the line to change."""

    def __init__(self, module: str, line: int, problem: str) -> None:
        super().__init__(f"firmware/{module.replace('.', '/')}.py, line {line}: {problem}")
