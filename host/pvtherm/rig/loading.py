"""Reads a rig file."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from pvtherm.errors import UserError
from pvtherm.rig import consistency, normalise
from pvtherm.rig.rig_file import Rig
from pvtherm.rig.template import template


def read(path: Path) -> dict[str, Any]:
    data = path.read_bytes()
    is_utf16 = data.startswith(
        (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    )  # as PowerShell's > writes
    try:
        content = normalise.parse(
            data.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")
        )
    except UserError as error:
        raise UserError(f"{path} {error}") from None
    content = {normalise.keyword(key): value for key, value in content.items()}
    mqtt = content.get("mqtt")
    for key in ("ca", "cert", "key") if isinstance(mqtt, dict) else ():
        if isinstance(content["mqtt"].get(key), str):  # relative to the rig file
            content["mqtt"][key] = str(path.parent / Path(content["mqtt"][key]).expanduser())
    return content


def read_table(path: Path, name: str) -> Any:
    content = read(path)
    if name not in content:
        raise UserError(f"{path} has no [{name}] table")
    return content[name]


def reference() -> dict[str, Any]:
    """The reference rig, with no network."""
    return tomllib.loads(template("pico_w")) | {"wifi": None, "mqtt": {}}


def load(path: Path) -> Rig:
    """A rig that is fit to deploy."""
    content = read(path)
    if not content:
        raise UserError(f"{path} is empty: pvtherm init writes one to start from")
    try:
        rig = Rig.checked(content)
        if problems := consistency.problems(rig):
            raise UserError("; ".join(problems))
    except UserError as error:
        raise UserError(f"{path}: {error}") from None
    return rig
