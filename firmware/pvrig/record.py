"""The fields and flags of a record: the one definition, for board and host.

The weather and the first module are at a record's top level. Each further module has its own
part under "modules", with the same field names.
"""

from collections import namedtuple

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.schemas import Record

WIRE_VERSION = 1

# A field's role. A MONITORED field is measured, and raises the alert "failed" when it is missing.
DERIVED, MEASURED, MONITORED = 0, 1, 2
# `low` and `high` bound the plausible values. All of a rig's modules use a `shared` field, though
# each may have its own irradiance sensor.
Field = namedtuple("Field", "decimals unit low high role shared")

# The journal, database, exports, file reader, alerts, metrics and discovery all follow this
# table. Exports keep its order, so only ever append.
FIELDS = {
    "poa_global": Field(1, "W/m2", -50, 2200, MONITORED, shared=True),
    "temp_air": Field(2, "C", -60, 70, MONITORED, shared=True),
    "relative_humidity": Field(1, "%", 0, 100, MEASURED, shared=True),
    "wind_speed": Field(2, "m/s", 0, 75, MONITORED, shared=True),
    "wind_gust": Field(2, "m/s", 0, 110, MEASURED, shared=True),
    "wind_direction": Field(0, "degrees", 0, 360, MEASURED, shared=True),
    "temp_module": Field(2, "C", -60, 130, DERIVED, shared=False),
    "temp_predicted": Field(2, "C", -100, 200, DERIVED, shared=False),
    "power_expected": Field(1, "W", -100_000, 100_000, DERIVED, shared=False),
    "heat_loss": Field(1, "W", -100_000, 100_000, DERIVED, shared=False),
    "temp_predicted_band": Field(2, "K", 0, 1000, DERIVED, shared=False),
    "voltage": Field(2, "V", -1, 100, MEASURED, shared=False),
    "current": Field(3, "A", -200, 200, MONITORED, shared=False),
    "power_measured": Field(2, "W", -20_000, 20_000, DERIVED, shared=False),
    "poa_global_min": Field(1, "W/m2", -50, 2200, DERIVED, shared=True),
    "poa_global_max": Field(1, "W/m2", -50, 2200, DERIVED, shared=True),
    "poa_global_std": Field(1, "W/m2", -50, 2200, DERIVED, shared=True),
    "temp_module_min": Field(2, "C", -60, 130, DERIVED, shared=False),
    "temp_module_max": Field(2, "C", -60, 130, DERIVED, shared=False),
    "temp_module_std": Field(2, "K", 0, 100, DERIVED, shared=False),
}

# Wind speeds from here to 0 m/s are an anemometer's offset, and are read as 0.
MIN_WIND_READING = -0.5

# A flag is "<field>:<reason>", or a bare reason when it concerns the whole record.
# The journal stores a reason by its position here, so only ever append.
REASONS = (
    "partial",
    "clock_step",
    "absent",
    "open_circuit",
    "short_circuit",
    "lead_fault",
    "bad_voltage",
    "saturated",
    "checksum",
    "timeout",
    "out_of_range",
    "no_input",
    "wind_assumed",
    "device_error",
    "jump",
    "days_in_doubt",
    "days_incomplete",
    "days_far_off",
)
# Reasons that begin and end with hysteresis, and so make events. Only ever append here too.
ALERTS = (
    "failed",
    "stuck",
    "spiking",
    "left_out",
    "disagrees",
    "suspect",
    "colder",
    "hotter",
    "over_limit",
    "dark",
    "night_offset",
    "stopped",
    "drifted",
    "not_learning",
)

_MODULE_SENSOR = "temp_module_"
ANY_SENSOR = "temp_module_n"  # in a table, stands for every module sensor


def is_module_sensor(field: str) -> bool:
    """Whether a field is temp_module_1, temp_module_2 and so on."""
    return field.startswith(_MODULE_SENSOR) and field[len(_MODULE_SENSOR) :].isdigit()


def describe(field: str) -> Field:
    """Return a field's row of the table. A module sensor has the row of temp_module."""
    return FIELDS["temp_module" if is_module_sensor(field) else field]


def is_monitored(field: str) -> bool:
    """Whether the alert rules watch this field's sensor."""
    return is_module_sensor(field) or (field in FIELDS and FIELDS[field].role == MONITORED)


def rounded(field: str, value: float | None) -> float | None:
    """Round a value to its field's decimals."""
    return None if value is None else round(value, describe(field).decimals)


def qualified(module: str, name: str) -> str:
    """Return a field, flag or table name as "MODULE/name". The first module has no prefix."""
    return module + "/" + name if module else name


def module_part(record: "Record", module: str) -> "Record":
    """Return the part of a record that holds a module's fields. The first module is named ""."""
    part: Record = record["modules"][module] if module else record
    return part


def all_flags(record: "Record") -> list[str]:
    """Return all modules' flags. Those of further modules are prefixed `NAME/`."""
    parts = record.get("modules", {}).items()
    flags: list[str] = record["flags"]
    return flags + [qualified(name, flag) for name, part in parts for flag in part["flags"]]


def is_shared(field: str) -> bool:
    """Whether a field belongs to the whole rig, like the time and weather, and not to a module."""
    if field in FIELDS:
        return bool(FIELDS[field].shared)
    return field not in ("model", "modules") and not is_module_sensor(field)


def module_view(record: "Record", module: str) -> "Record":
    """Return a further module's own fields and flags, with the shared ones that it lacks."""
    own = record["modules"][module]

    def is_inherited(field: str) -> bool:
        return is_shared(field) and field not in own

    result: Record = {}
    for field in filter(is_inherited, record):
        result[field] = record[field]
    result.update(own)
    result["flags"] = [f for f in record["flags"] if is_inherited(f.split(":")[0])] + own["flags"]
    return result
