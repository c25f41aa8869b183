"""Builds the argument parser.

A command is a module with a docstring, `add_arguments` and `run`. It imports what it needs inside
`run`, so that --help answers at once.
"""

import argparse
import importlib
import sys
from collections.abc import Sequence
from difflib import get_close_matches

from pvrig import VERSION

GROUPS = {
    "Try it": "demo sample simulate",
    "Analyse a file or a stored rig": "report coefficients compare fit predict annual models",
    "Build a rig": "init check wiring deploy doctor pull",
    "Run a rig": "monitor send update mute",
    "Run a server": "serve collect init-server notify-test schema",
    "Keep its records right": "note history calibrate correct exclude undo rigs",
    "Get data out": "export backup restore copy",
}
COMMANDS = tuple(" ".join(GROUPS.values()).split())
_OTHER_WORDS = {"plot": "report", "analyse": "report", "analyze": "report", "flash": "deploy"}
_OTHER_WORDS |= {"install": "deploy", "start": "serve", "run": "serve", "list": "rigs"}


def build_parser() -> argparse.ArgumentParser:
    """Return the parser. Each command's help and example come from its module's docstring."""
    parser = argparse.ArgumentParser(
        prog="pvtherm",
        usage="pvtherm COMMAND [options]",
        epilog="Start with: pvtherm demo\nFor a command's options: pvtherm COMMAND --help",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"pvtherm {VERSION}")
    commands = parser.add_subparsers(prog="pvtherm", metavar="COMMAND", help=argparse.SUPPRESS)
    lines = ["Log PV module temperature, predicted against measured."]
    for group, names in GROUPS.items():
        lines.append(f"\n{group}:")
        for name in names.split():
            module = importlib.import_module(f"{__package__}.{name.replace('-', '_')}")
            description, _, example = (module.__doc__ or "").partition("Example:")
            lines.append(f"  {name:14}{description.splitlines()[0]}")
            command = commands.add_parser(
                name,
                description=description,
                epilog="example:" + example,
                formatter_class=argparse.RawDescriptionHelpFormatter,
            )
            module.add_arguments(command)
            command.set_defaults(run=module.run, parser=command)
    parser.description = "\n".join(lines)
    return parser


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Parse a command line. With no command, or with `help`, print the help and exit."""
    if not argv or argv[0] == "help":
        argv = [*argv[1:], "--help"]
    if argv[0] not in COMMANDS and not argv[0].startswith("-"):
        word = argv[0].lower()
        close = (
            [_OTHER_WORDS[word]] if word in _OTHER_WORDS else get_close_matches(word, COMMANDS, 1)
        )
        remedy = f"did you mean {close[0]}?" if close else "pvtherm --help lists them"
        print(f"pvtherm: no command {argv[0]!r}: {remedy}", file=sys.stderr)
        sys.exit(2)
    parser = build_parser()
    arguments, unknown = parser.parse_known_args(_join_offsets(argv))
    if "run" not in arguments:
        parser.error("give the command first, and then its options")
    command = vars(arguments).pop("parser")
    if unknown:
        known = [option for action in command._actions for option in action.option_strings]
        close = get_close_matches(unknown[0].partition("=")[0], known, 1)
        remedy = f"did you mean {close[0]}?" if close else f"see {command.prog} --help"
        command.exit(2, f"{command.prog}: unrecognized arguments: {' '.join(unknown)}; {remedy}\n")
    return arguments


def _join_offsets(argv: Sequence[str]) -> list[str]:
    """Rewrite `--tz -07:00` as `--tz=-07:00`, or argparse would take the offset for an option."""
    joined: list[str] = []
    for argument in argv:
        if joined[-1:] in (["--tz"], ["--by"], ["--shift-module"]):
            joined[-1] += "=" + argument
        else:
            joined.append(argument)
    return joined
