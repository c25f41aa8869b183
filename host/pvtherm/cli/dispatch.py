"""Parses the arguments and runs a command.

A command is a module with a docstring, `add_arguments` and `run`. It imports what it needs inside
`run`, so that --help answers at once.
"""

import argparse
import gc
import importlib
import logging
import os
import signal
import sys

from pvrig import VERSION
from pvtherm import advice, shell
from pvtherm.cli import options
from pvtherm.errors import UnresolvedInputError, UserError
from pvtherm.files import wildcards

COMMANDS: tuple[str, ...] = ("demo", "serve", "collect", "simulate", "monitor", "export")
COMMANDS += ("sample", "models", "predict", "compare", "fit", "coefficients", "annual", "report")
COMMANDS += ("init", "check", "wiring", "deploy", "update", "doctor", "pull", "send")
COMMANDS += ("schema", "copy", "backup", "restore", "rigs", "note", "history")
COMMANDS += ("calibrate", "correct", "exclude", "undo", "mute", "notify-test", "init-server")
_OBJECTS_PER_COLLECTION = 20_000  # Python's 700 adds a fifth to the time of the large imports
_INTERRUPTED = 128 + signal.SIGINT  # the exit code that shells use for Ctrl-C


def build_parser() -> argparse.ArgumentParser:
    """Return the parser. Each command's help and example come from its module's docstring."""
    parser = argparse.ArgumentParser(
        prog="pvtherm",
        description="Log PV module temperature, predicted against measured.",
        epilog="Start with: pvtherm demo",
    )
    parser.add_argument("--version", action="version", version=f"pvtherm {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in COMMANDS:
        module = importlib.import_module(f"{__package__}.{name.replace('-', '_')}")
        description, _, example = (module.__doc__ or "").partition("Example:")
        command = commands.add_parser(
            name,
            help=description.splitlines()[0],
            description=description,
            epilog="example:" + example,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: list[str] | None = None) -> int:
    """Run a command and return its exit code. A user's mistake is printed with no traceback."""
    argv = sys.argv[1:] if argv is None else argv
    arguments = build_parser().parse_args(_join_offsets(argv))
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


def _join_offsets(argv: list[str]) -> list[str]:
    """Rewrite `--tz -07:00` as `--tz=-07:00`, or argparse would take the offset for an option."""
    joined: list[str] = []
    for argument in argv:
        if joined[-1:] in (["--tz"], ["--by"], ["--shift-module"]):
            joined[-1] += "=" + argument
        else:
            joined.append(argument)
    return joined


def _fail(message: str) -> int:
    print(f"pvtherm: {message}", file=sys.stderr)
    return 1
