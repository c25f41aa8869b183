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
    """Return a rig file's content, not yet validated. TLS paths are relative to the file."""
    data = path.read_bytes()
    # PowerShell's > writes UTF-16.
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")
    try:
        content = normalise.parse(text)
    except UserError as error:
        raise UserError(f"{path} {error}") from None
    content = {normalise.keyword(key): value for key, value in content.items()}
    mqtt = content.get("mqtt")
    for key in ("ca", "cert", "key") if isinstance(mqtt, dict) else ():
        if isinstance(content["mqtt"].get(key), str):
            content["mqtt"][key] = str(path.parent / Path(content["mqtt"][key]).expanduser())
    return content


def read_table(path: Path, name: str) -> Any:
    """Return one table of a TOML file, or raise UserError if it is missing."""
    content = read(path)
    if name not in content:
        raise UserError(f"{path} has no [{name}] table")
    return content[name]


def reference() -> dict[str, Any]:
    """Return the content of the reference rig's file, with no network."""
    return tomllib.loads(template("pico_w")) | {"wifi": None, "mqtt": {}}


def load(path: Path) -> Rig:
    """Read and fully check a rig file. Raises UserError if it cannot be deployed."""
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
