"""The base of every table in a rig file: strict types, and errors that name the key."""

from difflib import get_close_matches
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from pvtherm.errors import UserError


def one_of(name: str, choices: Any, what: str) -> str:
    if name not in choices:
        close = get_close_matches(name, list(choices), 1)
        cure = f"did you mean {close[0]}?" if close else f"choose from: {', '.join(choices)}"
        raise UserError(f"no {what} {name!r}; {cure if choices else 'there are none'}")
    return name


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _has_known_keys(cls, content: Any) -> Any:
        for key in content if isinstance(content, dict) else ():
            one_of(key, cls.model_fields, "key")
        return content

    @classmethod
    def checked(cls, content: Any) -> Self:
        try:
            return cls.model_validate(content)
        except ValidationError as error:
            problems = [_where(e["loc"]) + e["msg"] for e in error.errors()]
            raise UserError("; ".join(problems).replace("Value error, ", "")) from None


def _where(location: tuple[int | str, ...]) -> str:
    """("sensor", 1, "max31865", "cs") is sensor[2].cs: from 1, and without the driver."""
    text = ""
    for before, part in zip(("", *location), location, strict=False):
        if isinstance(part, int):
            text += f"[{part + 1}]"
        elif not isinstance(before, int):
            text += f".{part}"
    return f"{text[1:]}: " if text else ""
