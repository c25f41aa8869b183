"""Alert events: an alert's flag appears or disappears between two records."""

from pvrig.record import ALERTS, all_flags, describe, is_module_sensor, module_view

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from pvrig.interfaces import Json
    from pvrig.schemas import Record

# For each alert: what was seen, and its usual causes.
TEXTS = {
    "failed": ("gives no usable reading", "wiring, power or the sensor: pvtherm doctor says more"),
    "stuck": ("has not changed in daylight", "a hung converter or a damaged sensor"),
    "stopped": (
        "has been 0 through hours of sun",
        "a seized anemometer, a cut cable or a dead calm",
    ),
    "spiking": ("keeps jumping", "a loose contact, moisture or interference"),
    "left_out": (
        "is far from most other sensors, and is left out",
        "it is loose, shaded or faulty",
    ),
    "disagrees": ("is far from another sensor", "one is loose or faulty, or the module is uneven"),
    "suspect": ("is the further from the model", "it is the likelier of them to be wrong"),
    "over_limit": (
        "has a sensor above the set limit",
        "extreme weather, poor cooling or a hot spot",
    ),
    "night_offset": ("is not near 0 at night", "an offset, moisture or a lamp"),
    "dark": ("is dark while the module is warm", "the pyranometer is covered, shaded or cut off"),
    "colder": (
        "is colder than expected",
        "a loose sensor or an offset, shade, snow, or unmeasured wind",
    ),
    "hotter": (
        "stays hotter than expected",
        "blocked ventilation, a hot spot, an open circuit or a sensor's offset",
    ),
    "drifted": ("has moved over 7 K since it settled", "a slow change: look, then send relearn"),
    "not_learning": (
        "has learnt nothing from three sunny days",
        "a fault or a real change: look, then fix it or send relearn",
    ),
}
_HINDRANCES = {
    "days_in_doubt": "an alert put each of them in doubt",
    "days_incomplete": "too few of their records were complete and sound",
    "days_far_off": "they were too far from what it had learnt",
}


def alert_events(before: list[str], record: "Record") -> "Iterator[Json]":
    """Yield an event for each alert that begins or ends with this record.

    `before` is `all_flags` of the previous record. A further module's event has the key "module".
    """
    now = all_flags(record)
    for key in sorted(set(before) ^ set(now)):
        module, _, flag = key.rpartition("/")
        field, _, reason = flag.rpartition(":")
        if reason in ALERTS:
            event = {name: record[name] for name in ("log", "seq", "time")}
            event.update({"flag": flag, "state": "begin" if key in now else "end"})
            if module:
                event["module"] = module
            if key in now:
                seen, causes = TEXTS[reason]
                details = _details(field, reason, module_view(record, module) if module else record)
                event["seen"], event["causes"] = f"{field} {seen} ({details})", causes
            yield event


def _details(field: str, reason: str, record: "Record") -> str:
    """Return the cause or the readings behind an alert, as text for its event."""
    for hindrance, text in _HINDRANCES.items():
        if reason == "not_learning" and "temp_predicted:" + hindrance in record["flags"]:
            return text
    if reason == "failed":
        faults = [f.split(":")[1] for f in record["flags"] if f.startswith(field + ":")]
        otherwise = "exactly 0" if record.get(field) == 0 else "no value"
        return ", ".join(fault for fault in faults if fault not in ALERTS) or otherwise
    others = ["temp_module", "temp_air", "poa_global"]
    if is_module_sensor(field) or field == "temp_module":
        others.insert(1, "temp_predicted")
    names = [field] + [name for name in others if name != field]
    return ", ".join(
        f"{n} {record[n]:.1f} {describe(n).unit}" for n in names if record.get(n) is not None
    )
