"""From a record to whole numbers and back, by a segment's header.

A flag is two numbers: its field's, from 1 or else 0, and its reason's.
"""

from collections import OrderedDict

from pvrig.record import ALERTS, REASONS, all_flags, module_part

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json
    from pvrig.journal.delta_codec import Entry

_FIRST_ALERT = 64  # as a reason's number
_UNKNOWN = _FIRST_ALERT - 1


def to_entry(record: "Json", index: int, header: "Json") -> "Entry":
    keys = header["fields"].split()
    values, flags = [], []
    for key, decimals in zip(keys, header["decimals"]):
        name, _, field = key.rpartition("/")
        value = module_part(record, name)[field]
        values.append(None if value is None else round(value * 10 ** int(decimals)))
    for flag in all_flags(record):
        key, _, reason = flag.rpartition(":")
        flags += [1 + keys.index(key) if key else 0, _reason_number(reason)]
    time = record["uptime" if header["boot"] else "time"]
    return index, time - header["time"], values, flags


def to_record(entry: "Entry", first: int, header: "Json", offset: int | None) -> "Json":
    """`first` is the segment's first `seq`. `offset` is added to the time, or None for no date."""
    index, time, values, flags = entry
    time += header["time"]
    record: Json = OrderedDict((("log", header["log"]), ("seq", first + index - 1)))
    record["time"] = None if offset is None else time + offset
    record["interval"] = header["interval"]
    if header["boot"]:
        record["boot"], record["uptime"] = header["boot"], time
    if len(header["models"]) > 1:
        record["modules"] = {name: OrderedDict() for name in header["models"] if name}
    keys = header["fields"].split()
    for key, decimals, value in zip(keys, header["decimals"], values):
        name, _, field = key.rpartition("/")
        module_part(record, name)[field] = None if value is None else value / 10 ** int(decimals)
    for name, model in header["models"].items():
        part = module_part(record, name)
        part["model"], part["flags"] = model, []
    for i in range(0, len(flags), 2):
        name, _, field = (keys[flags[i] - 1] + ":" if flags[i] else "").rpartition("/")
        module_part(record, name)["flags"].append(field + _reason_name(flags[i + 1]))
    return record


def _reason_number(reason: str) -> int:
    """A reason that is not listed is stored as "unknown", so that it cannot stop the logger."""
    if reason in ALERTS:
        return _FIRST_ALERT + ALERTS.index(reason)
    return REASONS.index(reason) if reason in REASONS else _UNKNOWN


def _reason_name(number: int) -> str:
    """A newer firmware may have written it, on a trial that was then undone."""
    names, i = (REASONS, number) if number < _FIRST_ALERT else (ALERTS, number - _FIRST_ALERT)
    return names[i] if i < len(names) else "unknown"
