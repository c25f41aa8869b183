"""A live table of rigs in the terminal."""

import time
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from rich import box
from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from pvrig.record import is_shared
from pvtherm.mqtt.topics import join_device
from pvtherm.store.statuses import SILENT_S

Json = dict[str, Any]

# Each field's heading and number of decimals.
_COLUMNS = {
    "poa_global": ("Sun\nW/m2", 0),
    "temp_air": ("Air\nC", 1),
    "wind_speed": ("Wind\nm/s", 1),
    "temp_module": ("Module\nC", 1),
    "temp_predicted": ("Model\nC", 1),
    "residual": ("Error\nK", 1),
    "rmse": ("RMSE\nK", 2),
}


def show(updates: Iterator[Json]) -> None:
    """Show the table, and update it from live and status messages, at most once a second.

    On a terminal it is redrawn in place. Into a pipe, a new table is printed each time.
    """
    rigs: dict[str, Json] = defaultdict(dict)
    console, changed, drawn_at = Console(), False, 0.0
    with Live(table(rigs), console=console, auto_refresh=False, transient=True) as live:
        for update in updates:
            if update:
                rig = rigs[update["device"]]
                known, parts = rig.get("modules", {}), update.get("modules") or {}
                rig |= {"online": True} | update | {"heard": time.monotonic()}
                rig["modules"] = {name: known.get(name, {}) | part for name, part in parts.items()}
                changed = True
            for rig in rigs.values():
                if rig["online"] and time.monotonic() - rig["heard"] > SILENT_S:
                    rig["online"], changed = False, True  # a broker can lose a last will
            if changed and time.monotonic() - drawn_at >= 1:
                changed, drawn_at = False, time.monotonic()
                if console.is_terminal:
                    live.update(table(rigs), refresh=True)
                else:
                    console.print(table(rigs))


def table(rigs: dict[str, Json]) -> Table:
    """Return a table with a row for each module of each rig, and the flags as its caption."""
    result = Table("Rig", "State", "Time\nUTC", box=box.SIMPLE_HEAD, padding=(0, 0, 0, 1))
    for title, _ in _COLUMNS.values():
        result.add_column(title, justify="right")
    notes = [] if rigs else ["waiting for a rig"]
    for device, rig in sorted(_with_further_modules(rigs).items()):
        values = rig | (rig.get("errors") or {})
        if rig.get("temp_predicted") is not None and rig.get("temp_module") is not None:
            values["residual"] = rig["temp_predicted"] - rig["temp_module"]
        result.add_row(
            Text(device),
            "USB" if rig.get("usb") else "online" if rig.get("online", True) else "offline",
            f"{datetime.fromtimestamp(rig['time'], UTC):%H:%M:%S}" if rig.get("time") else "-",
            *(
                "-" if values.get(name) is None else f"{values[name]:.{digits}f}"
                for name, (_, digits) in _COLUMNS.items()
            ),
        )
        remarks = ["simulated"] * (rig.get("board") == "simulator") + rig.get("flags", [])
        notes += [f"{device}: {', '.join(remarks)}"] if remarks else []
    result.caption, result.caption_justify = Text("\n".join(notes)), "left"
    return result


def _with_further_modules(rigs: dict[str, Json]) -> dict[str, Json]:
    """Return the rigs, with an entry named RIG/MODULE for each further module."""
    further = {}
    for device, rig in rigs.items():
        shared = {key: value for key, value in rig.items() if is_shared(key) and key != "errors"}
        for name, part in rig.get("modules", {}).items():
            further[join_device(device, name)] = shared | {"flags": [], "board": None} | part
    return rigs | further
