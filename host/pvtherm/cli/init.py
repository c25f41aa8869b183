"""Write a commented rig file to edit.

Example:
  pvtherm init --board pico_2_w --kit budget
"""

import secrets
from argparse import ArgumentParser, Namespace

from pvtherm.cli import options
from pvtherm.errors import UserError


def add_arguments(parser: ArgumentParser) -> None:
    options.add_rig_file(parser)
    add = parser.add_argument
    add("--board", default="pico_w", help="pico_w (the default), pico_2_w, esp32 or esp32_s3")
    text = "reference (the default); or budget: a small cell, a DHT22 and two DS18B20s"
    add("--kit", default="reference", help=text)


def run(arguments: Namespace) -> None:
    from pvtherm.rig.pinouts import BOARDS
    from pvtherm.rig.table import one_of
    from pvtherm.rig.template import KITS, template

    board, kit = one_of(arguments.board, BOARDS, "board"), one_of(arguments.kit, KITS, "kit")
    text = template(board, f"rig-{secrets.token_hex(3)}", kit)
    if arguments.file.exists():
        raise UserError(f"{arguments.file} exists: give another name")
    arguments.file.write_text(text, encoding="utf-8")
    print(f"Wrote {arguments.file}. Edit it, then run: pvtherm check {arguments.file}")
