"""Converts a record to an entry of integers and back, using a segment's header.

A value is scaled by 10 ** decimals. A flag is two numbers: its field's position in the header (from
1, or 0 if it has no field), and its reason's number.
"""

from collections import OrderedDict

from pvrig.record import ALERTS, REASONS, all_flags, module_part

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json
    from pvrig.journal.delta_codec import Entry
    from pvrig.schemas import Record

_FIRST_ALERT = 64  # REASONS are numbered from 0, and ALERTS from here
_UNKNOWN = _FIRST_ALERT - 1


def to_entry(record: "Record", index: int, header: "Json") -> "Entry":
    """Return a record as integers. `index` is its position in the segment, from 1."""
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


def to_record(entry: "Entry", first: int, header: "Json", offset: int | None) -> "Record":
    """Return the record that an entry holds.

    `first` is the segment's first `seq`. `offset` is added to the stored time to give Unix time.
    If `offset` is None, the record's "time" is null.
    """
    index, time, values, flags = entry
    time += header["time"]
    record = _empty_record()
    record["log"], record["seq"] = header["log"], first + index - 1
    record["time"] = None if offset is None else time + offset
    record["interval"] = header["interval"]
    if header["boot"]:
        record["boot"], record["uptime"] = header["boot"], time
    if len(header["models"]) > 1:
        record["modules"] = {name: _empty_record() for name in header["models"] if name}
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
    """Return a reason's number. An unlisted reason becomes "unknown" and does not raise."""
    if reason in ALERTS:
        return _FIRST_ALERT + ALERTS.index(reason)
    return REASONS.index(reason) if reason in REASONS else _UNKNOWN


def _reason_name(number: int) -> str:
    """Return the reason that has this number, or "unknown".

    A newer firmware may have written the number, during an update that was then rolled back.
    """
    names, i = (REASONS, number) if number < _FIRST_ALERT else (ALERTS, number - _FIRST_ALERT)
    return names[i] if i < len(names) else "unknown"


def _empty_record() -> "Record":
    """MicroPython's plain dict would not keep the fields in order."""
    return OrderedDict()  # type: ignore[return-value]
