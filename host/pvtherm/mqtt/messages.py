"""The MQTT messages, as pydantic models that validate them. Unknown fields are ignored.

The classes' names and docstrings are published by `pvtherm schema`.
"""

import json
import secrets
from functools import lru_cache
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError, create_model

from pvrig.durations import DAY_S
from pvrig.record import FIELDS, WIRE_VERSION, is_module_sensor
from pvtherm.mqtt.topics import MODULE_NAME, check_device, split

MAX_BYTES = 16384
MAX_MODULE_SENSORS = 256
_MODULE_LIMIT = Field(max_length=16)  # further modules

Text = Annotated[str, Field(max_length=200, pattern=r"^[^\x00-\x1f]*$")]
Prose = Annotated[str, Field(max_length=500, pattern=r"^[^\x00-\x1f]*$")]
ModuleName = Annotated[str, Field(pattern=MODULE_NAME)]
Count = Annotated[int, Field(ge=0, lt=2**53)]
Time = Annotated[int, Field(ge=0, lt=2**33)]
Value = Annotated[float, Field(ge=-1e6, le=1e6, allow_inf_nan=False)]
Number = Count | Annotated[float, Field(allow_inf_nan=False)]
Setting = bool | Number | Text | list[Number | Text] | None
_VALUE = TypeAdapter[float | None](Value | None, config=ConfigDict(strict=True)).validator


class Part(BaseModel):
    """A message, or an object inside one. Types are strict: "1" is not a number."""

    model_config = ConfigDict(strict=True)


class Message(Part):
    """A message from a rig. `v` is the version of the message format."""

    v: Literal[1]
    device: Text


class _Part(Part):
    """A module's model and flags, with any number of module sensors as extra fields."""

    model_config = ConfigDict(extra="allow")  # for temp_module_1 and on

    model: Text | None = None
    flags: list[Text] = []


_VALUES: dict[str, Any] = dict.fromkeys(FIELDS, (Value | None, None))
Readings: Any = create_model(
    "Readings", __doc__="One module's readings, prediction and flags.", __base__=_Part, **_VALUES
)


class Live(Readings, Message):  # type: ignore[misc]
    """A rig's latest sample. `time` is in Unix seconds, or null while its clock is not set."""

    time: Time | None
    modules: Annotated[dict[ModuleName, Readings], _MODULE_LIMIT] | None = None


Record = create_model(
    "Record",
    __doc__="The means over `interval` seconds up to `time`. (device, log, seq) identifies it.",
    __base__=Live,
    log=Text,
    seq=Count,
    interval=Annotated[int, Field(ge=1, le=DAY_S)],
    boot=(Text | None, None),
    uptime=(Time | None, None),
)


class JournalRange(Part):
    """The state of a rig's journal: which records it holds, and which it has sent."""

    log: Text
    first: Count
    last: Count
    sent: Count
    backlog: Count
    resending: bool = False
    dropped: Count = 0
    missing: Annotated[list[tuple[Count, Count]], Field(max_length=64)] = []
    unsaved: Count = 0
    capacity: Count | None = None
    history: tuple[Count, Count] | None = None


class Errors(Part):
    """Statistics of predicted minus measured temperature in daylight, in K."""

    count: Count
    bias: Value | None
    mae: Value | None
    rmse: Value | None


class Learning(Part):
    """The state of the adaptive model. `hindrance` is why it is not learning."""

    coefficients: dict[Text, Value]
    settled: dict[Text, Value]
    days: Count
    days_refused: Count
    hindrance: Text | None = None
    usual_rmse: Value | None
    drift: Value
    frozen: bool


class Event(Message):
    """An alert began or ended.

    `seq` is the first record with the flag or, at the end, the first record without it.
    """

    log: Text
    seq: Count
    time: Time | None
    module: ModuleName | None = None
    flag: Text
    state: Literal["begin", "end"]
    seen: Prose | None = None
    causes: Prose | None = None


class Settings(Message):
    """A change of one setting: `name` has this `value` from record `seq` on.

    `n` numbers the changes within the `log`.
    """

    log: Text
    n: Count
    seq: Count
    name: Text
    value: Setting | dict[Text, Setting | dict[Text, Number]]


class ModuleStatus(Part):
    """One module's model, datasheet, alert limits, open alerts and prediction errors."""

    model: Text | None = None
    coefficients: dict[Text, Value] | None = None
    module: dict[Text, Value] | None = None
    limits: dict[Text, Value] | None = None
    learning: Learning | None = None
    alerts: list[Text] | None = None
    errors: Errors | None = None


class Update(Part):
    """The state of the last over-the-air update.

    `key` is the id of the rig's update key. `counter` numbers the updates. `why` is the reason
    that the update was undone. `proof` is the rig's HMAC of the outcome.
    """

    key: Text | None
    counter: Count = 0
    state: Text | None = None
    why: Text | None = None
    proof: Text | None = None


class Status(ModuleStatus, Message):
    """The state of a rig and of its first module.

    The last will has only `online`, `board` and `board_id`.
    """

    online: bool
    board: Text | None = None
    board_id: Text | None = None
    version: Text | None = None
    uptime: Count | None = None
    reset_cause: Text | None = None
    last_crash: Text | None = None
    free_heap: Count | None = None
    largest_free_block: Count | None = None
    clock: Text | None = None
    time: Time | None = None
    boot: Text | None = None
    boot_time: Time | None = None
    journal: JournalRange | None = None
    timing: dict[Text, Count] | None = None
    wind_height: Value | None = None
    update: Update | None = None
    mode: Text | None = None
    mode_reason: Text | None = None
    fell_back: bool | None = None
    rssi: Annotated[int, Field(ge=-1000, le=1000)] | None = None
    spare_image: bool | None = None
    damaged: Annotated[list[Text], Field(max_length=64)] | None = None
    modules: Annotated[dict[ModuleName, ModuleStatus], _MODULE_LIMIT] | None = None


class Reply(Message):
    """A rig's answer to the command with this `id`.

    The other fields answer an update. `have` is the bytes received of each file, and `running` is
    the HMAC of each file in use. `proof` vouches for those and the `counter`. `data` is a piece of
    the rig's settings, encrypted.
    """

    id: Text | None
    ok: bool
    error: Text | None = None
    have: dict[Text, Count] | None = None
    running: dict[Text, Text | None] | None = None
    counter: Count | None = None
    proof: Text | None = None
    data: Annotated[str, Field(pattern=r"^([A-Za-z0-9+/=]{4})*$")] | None = None


class Command(Part):
    """A command to a rig. Each command takes only some fields, and the rig checks their values."""

    v: Literal[1] = 1
    id: Annotated[str, Field(max_length=64)]
    command: Literal[
        "resend",
        "set_time",
        "set_model",
        "set_timing",
        "set_alerts",
        "set_mode",
        "freeze",
        "relearn",
        "reboot",
        "update",
    ]
    module: ModuleName | None = None
    log: Text | None = None
    ranges: list[tuple[Count, Count]] | None = None
    settings: bool | None = None
    time: Time | None = None
    boot: Text | None = None
    uptime: Count | None = None
    model: Text | None = None
    coefficients: dict[str, float] | None = None
    sample: int | None = None
    record: int | None = None
    limits: dict[str, float] | None = None
    mode: Literal["full", "light"] | None = None
    frozen: bool | None = None
    reset: bool | None = None
    order: str | None = None
    mac: Text | None = None


KINDS: dict[str, type[Message]] = {"record": Record, "live": Live, "status": Status, "event": Event}
KINDS["settings"] = Settings
COLLECTED = tuple(KINDS)
KINDS["reply"] = Reply


def json_schema(kind: str) -> dict[str, Any]:
    """Return the JSON Schema of a kind of message."""
    schema = (KINDS | {"command": Command})[kind].model_json_schema()
    if kind in ("record", "live"):
        for part in (schema, schema["$defs"]["Readings"]):
            part["patternProperties"] = {"^temp_module_[1-9][0-9]*$": {"type": ["number", "null"]}}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema


def command(name: str, **fields: object) -> str:
    """Return the payload of a command, with a new random id."""
    return json.dumps({"v": WIRE_VERSION, "id": secrets.token_hex(8), "command": name} | fields)


def parse(topic: str, payload: bytes | bytearray) -> tuple[str, dict[str, Any]]:
    """Return a message's kind and its known fields, or raise ValueError with the reason."""
    device, kind = split(topic)
    check_device(device)
    if len(payload) > MAX_BYTES:
        raise ValueError(f"longer than {MAX_BYTES} bytes")
    try:
        message = KINDS[kind].model_validate_json(payload)
    except ValidationError as error:
        first = error.errors()[0]
        name = ".".join(map(str, first["loc"]))
        raise ValueError(f"{name}: {first['msg']}" if name else first["msg"]) from None
    if message.device != device:
        raise ValueError("its device is not the one in its topic")
    if not isinstance(message, _Part):
        return kind, message.model_dump(exclude_unset=True)
    fields: dict[str, Any] = vars(message) | _module_sensors(message)  # model_dump would be slow
    if modules := fields.pop("modules"):
        fields["modules"] = {name: _module_fields(part) for name, part in modules.items()}
    return kind, fields


def _module_fields(part: _Part) -> dict[str, Any]:
    """Return only the fields that were sent for a further module. It shares the rig's others."""
    given = {name: v for name, v in vars(part).items() if name in part.model_fields_set}
    return {"flags": []} | given | _module_sensors(part)


def _module_sensors(part: _Part) -> dict[str, float | None]:
    """Return the validated values of temp_module_1, temp_module_2 and so on."""
    sensors = {}
    for name, value in (part.model_extra or {}).items():
        if _is_sensor(name):
            try:
                sensors[name] = _VALUE.validate_python(value)
            except ValidationError as error:
                raise ValueError(f"{name}: {error.errors()[0]['msg']}") from None
    return sensors


@lru_cache(1024)
def _is_sensor(name: str) -> bool:
    """Whether a field is a module sensor. Raises ValueError if its number is not valid."""
    if not is_module_sensor(name):
        return False
    number = name.rpartition("_")[2]
    if not number.isascii() or number[0] == "0" or int(number) > MAX_MODULE_SENSORS:
        raise ValueError(f"module sensors are numbered from 1 to {MAX_MODULE_SENSORS}")
    return True
