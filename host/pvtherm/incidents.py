"""Groups the alerts that one fault raises into one incident, and describes it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from pvrig.alerts.rules import RULES
from pvrig.durations import DAY_S, HOUR_S
from pvrig.record import is_module_sensor
from pvtherm.phrases import advice, title

Json = dict[str, Any]

_SAME_FAULT_WITHIN_S = 2 * HOUR_S
# An anemometer with a worn bearing stops in light wind, and starts again in a gust.
_RECURRING_FLAGS, _RECURS_WITHIN_S = ("wind_speed:stopped", "wind_speed:stuck"), 30 * DAY_S
_COMPARISON_ALERTS = {"left_out", "suspect", "disagrees", "colder", "hotter"}
# The earlier an alert is in this list, the more it says about an incident's cause.
_PRIORITY = ["failed", "stuck", "spiking", "left_out", "suspect", *(rule.name for rule in RULES)]
_ALERTS_WITH_REASON = ("failed", "not_learning")  # their messages keep the part in brackets


def _field(event: Json) -> str:
    return str(event["flag"].rpartition(":")[0])


def _alert(event: Json) -> str:
    return str(event["flag"].rpartition(":")[2])


@dataclass
class Incident:
    """The alerts that one fault raised.

    `begins` has the event that began each alert. `end` is the event that closed the last alert, or
    None while the incident is open. `recurrences` has the events that opened it again.
    """

    begins: list[Json] = field(default_factory=list)
    open_flags: set[str] = field(default_factory=set)
    end: Json | None = None
    recurrences: list[Json] = field(default_factory=list)

    def recurs_with(self, event: Json) -> bool:
        """Whether a new alert is this ended incident coming back, as a sticking anemometer does."""
        if not self.end or self.end["log"] != event["log"]:
            return False
        is_soon = (event["time"] or 0) - (self.end["time"] or 0) <= _RECURS_WITHIN_S
        return is_soon and all(e["flag"] in _RECURRING_FLAGS for e in (event, self.begins[0]))

    def accepts(self, event: Json) -> bool:
        """Whether a new alert belongs to this incident.

        It does if it is on the same field. It also does if it and the incident's first alert are
        both about module temperature, began close together, and at least one is a comparison. The
        time limit keeps an old fault of one sensor from hiding a new fault of another. An
        `over_limit` alert is always an incident of its own. A faulty anemometer explains why the
        model learns nothing.
        """
        if _alert(event) == "not_learning" and self.begins[0]["flag"] in _RECURRING_FLAGS:
            return True
        if _field(event) in map(_field, self.begins):
            return "over_limit" not in map(_alert, [event, *self.begins])
        both = [event, self.begins[0]]
        return (
            all(_field(e).startswith("temp_module") and _alert(e) != "over_limit" for e in both)
            and any(_alert(e) in _COMPARISON_ALERTS for e in both)
            and abs((event["time"] or 0) - (both[1]["time"] or 0)) <= _SAME_FAULT_WITHIN_S
        )

    def overlaps(self, start: float, end: float) -> bool:
        """Whether the incident was open at any time from `start` to `end`."""
        began, ended = self.begins[0]["time"], self.end["time"] if self.end else end
        return bool(began and began <= end and (ended or end) >= start)

    def main_event(self) -> Json:
        """Return the event of the alert that says most about the cause."""
        unknown = len(_PRIORITY)
        return min(
            self.begins,
            key=lambda e: _PRIORITY.index(_alert(e)) if _alert(e) in _PRIORITY else unknown,
        )

    def describe(self, record: Json) -> str:
        """Return the incident's message. `record` is that of its main event, or {}."""
        times = f" It comes and goes: {len(self.recurrences) + 1} times in all."
        return message(self.main_event(), record) + times * bool(self.recurrences)

    def to_json(self, record_of: Callable[[Json], Json]) -> Json:
        """Return the incident as the API shows it. `record_of` looks up an event's record."""
        return {
            "begin": self.begins[0]["time"],
            "end": self.end and self.end["time"],
            "open": not self.end,
            "flags": sorted({event["flag"] for event in self.begins}),
            "message": self.describe(record_of(self.main_event())),
            "advice": advice(self.main_event()["flag"], self.main_event().get("device", "DEVICE")),
        }


def group(events: Iterable[Json]) -> list[Incident]:
    """Return the incidents in one rig's events, which must be sorted by log and seq."""
    incidents: list[Incident] = []
    open_by_log: dict[str, list[Incident]] = {}
    for event in events:
        current = open_by_log.setdefault(event["log"], [])
        if event["state"] == "begin":
            incident = next((i for i in current if i.accepts(event)), None)
            if not incident:
                current.append(incident := _opened(incidents, event))
            incident.begins.append(event)
            incident.open_flags.add(event["flag"])
        for incident in [i for i in current if event["state"] == "end"]:
            incident.open_flags.discard(event["flag"])
            if not incident.open_flags:
                incident.end = event
                current.remove(incident)
    return incidents


def _opened(incidents: list[Incident], event: Json) -> Incident:
    """Return the ended incident that an alert opens again, or else add a new one to the list."""
    for incident in reversed(incidents) if event["flag"] in _RECURRING_FLAGS else ():
        if incident.recurs_with(event):
            incident.end = None
            incident.recurrences.append(event)
            return incident
    incidents.append(Incident())
    return incidents[-1]


def message(event: Json, record: Json) -> str:
    """Describe an alert and its likely causes. `record` is the record on which it began, or {}."""
    name, alert = _field(event), _alert(event)
    sensors = {f: v for f, v in record.items() if is_module_sensor(f) and v is not None}
    others = {f: v for f, v in sensors.items() if f != name}
    if alert in ("suspect", "left_out", "disagrees") and name in sensors and others:
        return _describe_disagreement(alert, name, sensors[name], others)
    seen = event.get("seen") or event["flag"]
    if seen.startswith(name + " "):
        seen = title(name) + seen.removeprefix(name)
        seen = seen.replace("_", " ") if alert in _ALERTS_WITH_REASON else seen.partition(" (")[0]
    if alert in ("colder", "hotter") and None not in map(record.get, (name, "temp_predicted")):
        difference = record[name] - record["temp_predicted"]
        if abs(difference) >= 1 and (difference < 0) == (alert == "colder"):
            seen = f"The module reads {_above_or_below(difference)} the model"
    return f"{seen}. Likely causes: {event['causes']}." if event.get("causes") else f"{seen}."


def _describe_disagreement(alert: str, name: str, value: float, others: dict[str, float]) -> str:
    """Describe how far the module sensor `name` is from the others, and the likely cause."""
    furthest = max(others, key=lambda other: abs(others[other] - value))
    if alert == "disagrees":
        first, second = sorted(map(_sensor_number, (name, furthest)))
        distance = abs(others[furthest] - value)
        return (
            f"Module sensors {first} and {second} read {distance:.0f} K apart. "
            "One is loose or faulty, or the module is heated unevenly."
        )
    if alert == "suspect":
        difference = value - others[furthest]
        against = f"sensor {_sensor_number(furthest)} and the model"
    else:
        difference = value - sorted(others.values())[len(others) // 2]
        against = "the others, and is left out of the mean"
    cause = "has probably come loose" if difference < 0 else "has an offset, or is on a hot spot"
    return f"{title(name)} reads {_above_or_below(difference)} {against}. It {cause}."


def _above_or_below(difference: float) -> str:
    return f"{abs(difference):.0f} K {'below' if difference < 0 else 'above'}"


def _sensor_number(sensor: str) -> int:
    return int(sensor.rpartition("_")[2])
