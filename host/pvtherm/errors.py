"""The exceptions that stand for a user's mistake."""


class UserError(ValueError):
    """Its message names the cause and the cure. The command line shows it with no traceback."""


class UnresolvedInputError(UserError):
    """Doubts about a file. `options` are a guess at each answer, for a command line."""

    def __init__(self, message: str, options: list[str]) -> None:
        super().__init__(message)
        self.options = options
