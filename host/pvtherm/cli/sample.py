"""Write a small file of simulated measurements, to try.

Example:
  pvtherm sample
"""

import logging
from argparse import ArgumentParser, Namespace
from importlib.resources import files
from pathlib import Path

from pvtherm.cli.output import CSV, destination, require_suffix
from pvtherm.errors import UserError

log = logging.getLogger(__name__)

_NAME = "simulated.csv"


def add_arguments(parser: ArgumentParser) -> None:
    text = f"default: {_NAME}"
    parser.add_argument("-o", "--output", type=Path, default=Path(_NAME), metavar="FILE", help=text)


def run(arguments: Namespace) -> None:
    require_suffix(arguments.output, "the sample", *CSV)
    content, path = (files("pvtherm.sim") / _NAME).read_bytes(), arguments.output
    if path.is_file() and path.read_bytes() != content:
        raise UserError(f"{path} exists, and would be lost: choose another name with -o")
    with destination(path, ()) as file:
        file.write(content)
    log.info("Wrote %s: ten simulated days, at 5-minute steps", path)
