"""The exceptions for mistakes that a user can correct."""


class UserError(ValueError):
    """A mistake in the user's input. The message gives the cause and what to do about it.

    The command line shows the message with no traceback.
    """


class UnresolvedInputError(UserError):
    """One or more ambiguities in the input files, which the user must resolve with options.

    `options` are command-line arguments that give the likeliest value of each option. Outside a
    command, the message ends with the same values as Python keywords.
    """

    def __init__(self, message: str, options: list[str]) -> None:
        super().__init__(message)
        self.options = options
