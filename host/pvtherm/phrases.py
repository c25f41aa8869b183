"""Plain-language names for fields and flags, and advice for each fault."""

from pvrig.record import is_module_sensor

_TITLES = {
    "poa_global": "The irradiance",
    "temp_air": "The air temperature",
    "wind_speed": "The wind speed",
    "wind_direction": "The wind direction",
    "current": "The power monitor",
    "temp_module": "The module",
    "temp_predicted": "The model",
}
REASONS = {
    "absent": "does not answer",
    "open_circuit": "has a broken wire",
    "short_circuit": "is short-circuited",
    "lead_fault": "has a lead that touches ground",
    "bad_voltage": "has a wrong voltage on it",
    "saturated": "is beyond its range",
    "checksum": "gives garbled replies",
    "timeout": "does not finish its reading",
    "out_of_range": "gives an impossible reading",
    "device_error": "reports a fault of its own",
    "unknown": "has a fault that this release has no name for",
    "no_input": "lacks the irradiance or the air temperature",
    "wind_assumed": "has no wind speed, and assumes 1 m/s",
    "failed": "gives no reading",
    "stuck": "is stuck",
    "spiking": "keeps jumping",
    "left_out": "is far from the others",
    "disagrees": "disagrees with another",
    "suspect": "is probably wrong",
    "colder": "is colder than expected",
    "hotter": "is hotter than expected",
    "over_limit": "is above its limit",
    "dark": "reads dark in daylight",
    "night_offset": "is not zero at night",
    "stopped": "stays at zero",
    "drifted": "has drifted",
    "not_learning": "is not learning",
}
_CHECK_WIRING = "Check its wires and its power. Over USB, pvtherm doctor says more."
_REATTACH = "See that it lies flat on the backsheet, and tape it down again."
_RELEARN = "If the rig has really changed, run pvtherm send {device} relearn."
_ADVICE = {
    "stuck": "Cut the rig's power for a moment. If it stays stuck, replace the sensor.",
    "spiking": "Look for a loose or wet contact, and keep its cable away from the DC side.",
    "left_out": _REATTACH,
    "suspect": _REATTACH,
    "disagrees": "See that both sensors lie flat on the backsheet, behind a cell.",
    "colder": "Look for shade, snow or a loose sensor. " + _RELEARN,
    "hotter": "Look for blocked airflow, a hot spot or an open load. " + _RELEARN,
    "over_limit": "Look for blocked airflow or a hot spot.",
    "dark": "Uncover and clean the pyranometer, and check its cable.",
    "night_offset": "Look for a lamp or for moisture, or enter its dark reading as its offset.",
    "stopped": "Spin the anemometer by hand, and check its cable.",
    "drifted": "Look for dirt, or a sensor that is lifting. " + _RELEARN,
    "not_learning": "Fix any other fault. " + _RELEARN,
}


def title(field: str) -> str:
    """Return a field's name as the subject of a sentence, such as "The irradiance"."""
    if is_module_sensor(field):
        return f"Module sensor {field.rpartition('_')[2]}"
    return _TITLES.get(field, field)


def predicate(reason: str) -> str:
    """Return a flag's reason as the rest of a sentence, such as "is stuck"."""
    return REASONS.get(reason, reason.replace("_", " "))


def describe_flag(flag: str) -> str:
    """Return a flag as a sentence with no full stop, such as "The irradiance is stuck"."""
    field, _, reason = flag.rpartition(":")
    return f"{title(field)} {predicate(reason)}".strip()


def advice(flag: str, device: str) -> str:
    """Return what the owner should do about a flag."""
    return _ADVICE.get(flag.rpartition(":")[2], _CHECK_WIRING).format(device=device)
