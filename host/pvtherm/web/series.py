"""Downsamples a range of records for the charts, keeping each span's minimum and maximum."""

from contextlib import suppress
from dataclasses import astuple
from typing import Any

from pvrig.durations import DAY_S, HOUR_S
from pvrig.thermal import DAYLIGHT, conversions
from pvtherm.mqtt.topics import split_device
from pvtherm.store import Damaged, Selection, Store, Unavailable, logbook, summary
from pvtherm.web import accuracy

Json = dict[str, Any]

_DEFAULT_RANGE_S = 2 * DAY_S
_MAX_RAW_S = 8 * DAY_S  # a longer range is read from the hourly summaries
_STATISTICS = ("min", "mean", "max")
_MEAN = _STATISTICS.index("mean")


def series(store: Store, selection: Selection, points: int) -> Json:
    """Return the answer of /api/series: the selected records, merged into about `points` spans."""
    device, start, end, board = astuple(selection)
    first, last = store.span(device)
    end = (last or 0) if end is None else end
    start = end - _DEFAULT_RANGE_S if start is None else start
    width = max(1, -(-(end - start) // points))
    if end - start <= _MAX_RAW_S or board:  # the summaries mix all boards
        finest = list(map(summary.from_record, store.records(device, start, end, board)))
    else:
        with suppress(Unavailable, Damaged):
            while summary.refresh(store, split_device(device)[0]):
                pass
        width = -(-width // HOUR_S) * HOUR_S
        finest = summary.hours(store, device, start, end)
    parts = summary.merged(finest, width)
    history, status = logbook.entries(store, device, board), store.devices(device)[0]["status"]
    for part in parts:
        _add_efficiency(
            part["values"], (logbook.settings_at(history, part["end"]) or status).get("module")
        )
    fields = sorted({field for part in parts for field in part["values"]})
    nothing = (None, None, None)
    columns = {
        f: zip(*(part["values"].get(f, nothing) for part in parts), strict=True) for f in fields
    }
    began = max(start, parts[0]["start"]) if parts and (first or 0) > start else start
    expected_s = min(end, last or 0) - began
    return {
        "start": start,
        "end": end,
        "width": width,
        "completeness": min(1, sum(p["seconds"] for p in parts) / expected_s)
        if expected_s > 0
        else None,
        "errors": accuracy.overall(finest),
        "days": accuracy.by_day(finest),
        "starts": [part["start"] for part in parts],
        "ends": [part["end"] for part in parts],
        "values": {f: dict(zip(_STATISTICS, columns[f], strict=True)) for f in fields},
    }


def _add_efficiency(values: Json, module: Json | None) -> None:
    """Add a daylight span's efficiency and heat loss, in percent, calculated from its means."""
    is_known = module and {"efficiency", "gamma", "delta_t"} <= set(module)
    is_daylight = values.get("poa_global", (0, 0))[_MEAN] >= DAYLIGHT
    if module and is_known and is_daylight and "temp_module" in values:
        means = values["temp_module"][_MEAN], values["poa_global"][_MEAN]
        cell = conversions.cell_from_module(*means, module["delta_t"])
        percent_of_stc = conversions.efficiency(cell, 100, module["gamma"])
        values["efficiency"] = [round(percent_of_stc * module["efficiency"], 2)] * len(_STATISTICS)
        values["heat_loss_percent"] = [round(100 - percent_of_stc, 2)] * len(_STATISTICS)
