"""The fields and flags of a record: the one definition, for board and host.

The weather and the first module stand at a record's top level. Each further module has a part of
its own under "modules", with the same names.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json

WIRE_VERSION = 1

_IRRADIANCE, _MODULE_TEMPERATURE = (1, "W/m2", -50, 2200), (2, "C", -60, 130)
# name: (decimals, unit, lowest and highest credible value)
QUANTITIES = {
    "poa_global": _IRRADIANCE,
    "temp_air": (2, "C", -60, 70),
    "relative_humidity": (1, "%", 0, 100),
    "wind_speed": (2, "m/s", 0, 75),
    "wind_gust": (2, "m/s", 0, 110),
    "wind_direction": (0, "degrees", 0, 360),
    "temp_module": _MODULE_TEMPERATURE,
    "temp_predicted": (2, "C", -100, 200),
    "power_expected": (1, "W", -100_000, 100_000),
    "heat_loss": (1, "W", -100_000, 100_000),
    "temp_predicted_band": (2, "K", 0, 1000),
    "voltage": (2, "V", -1, 100),
    "current": (3, "A", -200, 200),
    "power_measured": (2, "W", -20_000, 20_000),
    "poa_global_min": _IRRADIANCE,
    "poa_global_max": _IRRADIANCE,
    "poa_global_std": _IRRADIANCE,
    "temp_module_min": _MODULE_TEMPERATURE,
    "temp_module_max": _MODULE_TEMPERATURE,
    "temp_module_std": (2, "K", 0, 100),
}
# A further module shares these, unless it has an irradiance sensor of its own.
WEATHER = (
    "poa_global",
    "temp_air",
    "relative_humidity",
    "wind_speed",
    "wind_gust",
    "wind_direction",
)

CALM = -0.5  # m/s: an anemometer's offset may make a calm read as low as this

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
ANY_SENSOR = "temp_module_n"  # stands for each of a module's, in a table


def is_module_sensor(field: str) -> bool:
    """True for temp_module_1, temp_module_2 and so on."""
    return field.startswith(_MODULE_SENSOR) and field[len(_MODULE_SENSOR) :].isdigit()


def describe(field: str) -> tuple[int, str, int, int]:
    return QUANTITIES["temp_module" if is_module_sensor(field) else field]


def rounded(field: str, value: float | None) -> float | None:
    return None if value is None else round(value, describe(field)[0])


def qualified(module: str, name: str) -> str:
    """A module's field, flag or table, where those of all modules stand together."""
    return module + "/" + name if module else name


def module_part(record: "Json", module: str) -> "Json":
    """The first module's name is empty."""
    part: Json = record["modules"][module] if module else record
    return part


def all_flags(record: "Json") -> list[str]:
    """Of every module, qualified."""
    parts = record.get("modules", {}).items()
    flags: list[str] = record["flags"]
    return flags + [qualified(name, flag) for name, part in parts for flag in part["flags"]]


def is_shared(field: str) -> bool:
    """Whether it is of the whole rig, as the time and the weather are, and not of one module."""
    if field in QUANTITIES:
        return any(field.startswith(name) for name in WEATHER)
    return field not in ("model", "modules") and not is_module_sensor(field)


def module_view(record: "Json", module: str) -> "Json":
    """The record that a rig with only this further module would have made."""
    own = record["modules"][module]

    def is_borrowed(field: str) -> bool:
        return is_shared(field) and field not in own

    result = {field: record[field] for field in record if is_borrowed(field)}
    result.update(own)
    result["flags"] = [f for f in record["flags"] if is_borrowed(f.split(":")[0])] + own["flags"]
    return result
