"""Home Assistant's MQTT device discovery."""

from pvrig import VERSION
from pvrig.journal.json_chunks import iter_json
from pvrig.record import describe, qualified

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from pvrig.interfaces import Json

_MIN_EXPIRY_S = 180
# By a field's unit: Home Assistant's device class, and its spelling of the unit.
_DEVICE_CLASSES = {
    "C": ("temperature", "\u00b0C"),
    "K": (None, "K"),  # a temperature difference, which must not be converted like a temperature
    "W/m2": ("irradiance", "W/m\u00b2"),
    "m/s": ("wind_speed", "m/s"),
    "%": ("humidity", "%"),
    "W": ("power", "W"),
    "V": ("voltage", "V"),
    "A": ("current", "A"),
    "degrees": ("wind_direction", "\u00b0"),
}


def message(
    rig: str, module: str, topic: str, fields: list[str], period: int
) -> "tuple[str, Iterator[str]]":
    """Return the topic and payload that add one module to Home Assistant as a device.

    `topic` is the rig's topic prefix, ending in a slash. `period` is the sample period in seconds.
    Values expire after three periods or 180 s, whichever is longer, because a broker can lose a
    dead rig's last will.
    """
    title = qualified(rig, module) if module else rig
    name = _escaped(title)
    device = {"identifiers": ["pvtherm_" + name], "name": title, "sw_version": VERSION}
    if module:
        device["via_device"] = "pvtherm_" + _escaped(rig)
    payload: Json = {
        "device": device,
        "origin": {"name": "pvtherm", "sw_version": VERSION},
        "state_topic": topic + "live",
        "availability_topic": topic + "status",
        "availability_template": "{{ 'online' if value_json.online else 'offline' }}",
    }
    json_path = f"value_json.modules['{module}']" if module else "value_json"
    payload["components"] = {field: _component(name, json_path, field, period) for field in fields}
    return f"homeassistant/device/{name}/config", iter_json(payload)


def _escaped(text: str) -> str:
    """Return text with each byte other than an ASCII letter, digit or "-" written as _xx."""
    return "".join(
        chr(b) if b < 128 and (chr(b).isalpha() or chr(b) in "0123456789-") else f"_{b:02x}"
        for b in text.encode()
    )


def _component(device: str, json_path: str, field: str, period: int) -> "Json":
    """Return the description of one field as a Home Assistant sensor."""
    unit = describe(field).unit
    device_class, unit = _DEVICE_CLASSES.get(unit, (None, unit))
    return {
        "platform": "sensor",
        "name": field.replace("_", " "),
        "unique_id": f"pvtherm_{device}_{field}",
        "device_class": device_class,
        "state_class": "measurement_angle" if device_class == "wind_direction" else "measurement",
        "unit_of_measurement": unit,
        "expire_after": max(_MIN_EXPIRY_S, 3 * period),
        "value_template": "{{ " + json_path + "." + field + " }}",
    }
