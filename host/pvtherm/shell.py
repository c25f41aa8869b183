"""Writes a command so that the user's own shell takes it: a POSIX shell, cmd.exe or PowerShell."""

import re
import shlex
import sys
from collections.abc import Iterable


def quote(argument: str) -> str:
    """Return an argument, in quotation marks if it needs them."""
    if sys.platform != "win32":
        return shlex.quote(argument)
    if re.fullmatch(r"[\w+=:./\\-]+", argument):
        return argument
    # Both Windows shells take double quotation marks. A backslash before one must be doubled.
    return '"' + re.sub(r'(\\*)("|\Z)', r"\1\1\2\2", argument) + '"'


def join(arguments: Iterable[str]) -> str:
    """Return a command line."""
    return " ".join(map(quote, arguments))
