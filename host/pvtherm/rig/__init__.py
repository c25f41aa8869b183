"""The rig file: its schema, and reading it."""

import tomllib
from pathlib import Path
from typing import Any

from pvtherm.errors import UserError
from pvtherm.rig.schema import Rig

REFERENCE = Path(__file__).with_name("reference.toml")


def read(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise UserError(f"{path} is not valid TOML: {error}") from None


def read_table(path: Path, name: str) -> Any:
    content = read(path)
    if name not in content:
        raise UserError(f"{path} has no [{name}] table")
    return content[name]


def validate(content: dict[str, Any]) -> Rig:
    return Rig.checked(content)
