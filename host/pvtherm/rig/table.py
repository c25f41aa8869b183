"""The base of every table in a rig file: checked types, and errors that name the key."""

from difflib import get_close_matches
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from pvtherm.errors import UserError
from pvtherm.rig import normalise

_PLAIN_MESSAGES = {
    "string_too_short": "it is empty",
    "int_type": "it must be a whole number, with no unit",
    "float_type": "it must be a number, with a point for decimals and no unit",
    "bool_type": "it must be true or false",
    "string_type": "it must be text, in quotation marks",
    "model_type": "it must be a [table]",
}


def one_of(name: str, choices: Any, what: str) -> str:
    """Return `name` if it is among the choices, or raise UserError with a suggestion."""
    if name not in choices:
        close = get_close_matches(name, list(choices), 1)
        remedy = f"did you mean {close[0]}?" if close else f"choose from: {', '.join(choices)}"
        raise UserError(f"no {what} {name!r}; {remedy if choices else 'there are none'}")
    return name


class Table(BaseModel):
    """A table in a rig file. Unknown keys and wrong types are refused."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _normalise_keys(cls, content: Any) -> Any:
        if not isinstance(content, dict):
            return content
        keys = [one_of(normalise.keyword(key), cls.model_fields, "key") for key in content]
        if len(set(keys)) < len(keys):
            raise ValueError(f"{max(keys, key=keys.count)} is given twice")
        return {
            key: normalise.coerce(key, value, cls.model_fields[key].annotation)
            for key, value in zip(keys, content.values(), strict=True)
        }

    @classmethod
    def checked(cls, content: Any) -> Self:
        """Validate a table's content, or raise UserError with every mistake and its key."""
        try:
            return cls.model_validate(content)
        except ValidationError as error:
            problems = [
                _key_prefix(e["loc"]) + _PLAIN_MESSAGES.get(e["type"], e["msg"])
                for e in error.errors()
            ]
            raise UserError("; ".join(problems).replace("Value error, ", "")) from None


def _key_prefix(location: tuple[int | str, ...]) -> str:
    """Return a pydantic error's location as the start of a message.

    ("sensor", 1, "max31865", "cs") gives "sensor[2].cs: ". Sensors are counted from 1, and the
    driver is left out.
    """
    text = ""
    for before, part in zip(("", *location), location, strict=False):
        if isinstance(part, int):
            text += f"[{part + 1}]"
        elif not isinstance(before, int):
            text += f".{part}"
    return f"{text[1:]}: " if text else ""
