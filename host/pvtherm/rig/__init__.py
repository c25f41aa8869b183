"""The rig file: its schema, and reading it."""

import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pvtherm.errors import UserError
from pvtherm.rig.schema import Rig

REFERENCE = Path(__file__).with_name("reference.toml")


def read(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise UserError(f"{path} is not valid TOML: {error}") from None


def validate(content: dict[str, Any]) -> Rig:
    try:
        return Rig.model_validate(content)
    except ValidationError as error:
        problems = [f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors()]
        raise UserError("; ".join(problems).replace("Value error, ", "")) from None
