"""The one exception that stands for a user's mistake."""


class UserError(ValueError):
    """Its message names the cause and the cure. The command line shows it with no traceback."""
