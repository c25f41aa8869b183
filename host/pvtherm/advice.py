"""Words an option in a message as its reader must write it: on the command line, or in Python."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_ON_THE_COMMAND_LINE = ContextVar("on_the_command_line", default=False)
# The Python keyword of each option, where it is not the option's own name.
_KEYWORDS = {"column": "columns", "unit": "units", "set": "coefficients"}


@contextmanager
def on_the_command_line() -> Iterator[None]:
    """Make `option` give command-line options inside the block.

    A thread that is started inside the block does not inherit this.
    """
    token = _ON_THE_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        _ON_THE_COMMAND_LINE.reset(token)


def either(command_line: str, python: str) -> str:
    """Return the first text inside `on_the_command_line`, and otherwise the second."""
    return command_line if _ON_THE_COMMAND_LINE.get() else python


def keyword(name: str) -> str:
    """Return the Python keyword for a command-line option, such as `units` for "unit"."""
    return _KEYWORDS.get(name, name.replace("-", "_"))


def option(name: str, value: str | None = None, key: str | None = None) -> str:
    """Return an option such as `--unit temp_air=F`, or in Python `units={'temp_air': 'F'}`."""
    if value is None:
        return either(f"--{name}", f"{keyword(name)}=")
    if key is None:
        return either(f"--{name} {value}", f"{keyword(name)}={value!r}")
    return either(f"--{name} {key}={value}", f"{keyword(name)}={ {key: value}!r}")
