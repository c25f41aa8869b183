"""Runs a command, and prints a user's mistake as one message."""

import argparse
import gc
import io
import logging
import os
import signal
import sys

from pvtherm import advice, shell
from pvtherm.cli import defaults, options, parser
from pvtherm.errors import UnresolvedInputError, UserError
from pvtherm.files import wildcards

_OBJECTS_PER_COLLECTION = 20_000  # Python's 700 adds a fifth to the time of the large imports
_INTERRUPTED = 128 + signal.SIGINT  # the exit code that shells use for Ctrl-C


def main(argv: list[str] | None = None) -> int:
    """Run a command and return its exit code. A user's mistake is printed with no traceback."""
    argv = sys.argv[1:] if argv is None else argv
    if isinstance(sys.stdout, io.TextIOWrapper):  # a pipe on Windows lacks most characters
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = parser.parse(argv)
    arguments.argv = argv
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # its own keeps what is freed
    logging.basicConfig(format="%(message)s")
    logging.getLogger("pvtherm").setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with advice.on_the_command_line():
            _expand_wildcards(arguments)
            options.check_tls(arguments)
            defaults.fill_in(arguments)
            arguments.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return 0 if getattr(arguments, "until_stopped", False) else _INTERRUPTED
    except BrokenPipeError:
        # The reader, such as head, has quit. This keeps Python's last flush from failing too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except UnresolvedInputError as error:
        command = shell.join(["pvtherm", *argv, *error.options])
        return _fail(f"{error}\nCheck these answers, and then run:\n  {command}")
    except UserError as error:
        return _fail(str(error))
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    return 0


def _expand_wildcards(arguments: argparse.Namespace) -> None:
    for name in "files", "weather":
        if paths := getattr(arguments, name, None):
            setattr(arguments, name, wildcards.expand(paths))


def _fail(message: str) -> int:
    print(f"pvtherm: {message}", file=sys.stderr)
    return 1
