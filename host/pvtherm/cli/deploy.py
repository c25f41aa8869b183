"""Install the firmware and a rig file on a board, over USB.

Example:
  pvtherm deploy rig.toml
"""

import logging
from argparse import ArgumentParser, Namespace
from pathlib import Path

from pvtherm.cli import options
from pvtherm.errors import UserError

log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    options.add_rig_file(parser)
    options.add_serial_port(parser)
    parser.add_argument(
        "--to", type=Path, metavar="DIR", help="only write the files here, to copy by hand"
    )


def run(arguments: Namespace) -> None:
    from rich.console import Console

    from pvtherm.cli import rig_table
    from pvtherm.deploy import board_check, bundle, config_diff, install
    from pvtherm.deploy.keys import Key, folder
    from pvtherm.deploy.session import connect
    from pvtherm.rig import cautions, load

    rig = load(arguments.file)
    for warning in cautions.warnings(rig):
        log.warning("%s", warning)
    settings = bundle.rig_json(rig)
    if arguments.to:
        key = Key(rig.device)
        _write(arguments.to, bundle.build(rig, key))
        config_diff.save_as_sent(key, settings)
        return
    with connect(arguments.port) as session:
        board_check.check_board(session, rig)
        key = install.key_for(session, rig)
        config_diff.save_as_sent(key, settings)
        install.copy(session, rig, bundle.build(rig, key))
        log.info("the key for pvtherm update is %s.json, in %s", key.id, folder())
        Console().print(rig_table.table({rig.device: install.start(session, rig) | {"usb": True}}))


def _write(folder: Path, files: dict[str, bytes]) -> None:
    """Write the board's files to an empty folder, for copying by hand."""
    if folder.exists() and any(folder.iterdir()):
        raise UserError(f"{folder} is not empty: give --to a new folder")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for path, content in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content)
    print(
        f"Wrote {len(files)} files to {folder}. They hold the passwords, and the key for updates."
    )
