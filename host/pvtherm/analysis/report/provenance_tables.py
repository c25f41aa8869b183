"""The report's tables on where its data came from."""

from collections.abc import Iterator
from typing import Any

from pvtherm.analysis.report.notation import quantity, unit
from pvtherm.analysis.report.table import Cell, Number, Table
from pvtherm.formatting import utc

Json = dict[str, Any]


def provenance_tables(results: Json) -> Iterator[Table]:
    origin = results["provenance"]
    yield Table("source", "How this report was made.", ("Item", "Value"), list(_source(results)))

    several = len(origin["files"]) > 1
    rows: list[list[Cell]] = [
        [quantity(c["quantity"], c["module"]), c["header"], unit(c["unit"]), c["unit_from"]]
        + [", ".join(c["files"]) if several and len(c["files"]) < len(origin["files"]) else ""]
        for c in origin["columns"]
    ]
    headers = ["Quantity", "Column", "Unit", "The unit was", "Only in"]
    yield Table("columns", "The columns that were read.", headers, rows)

    rows = [
        [quantity(s["field"], s["module"]), s["driver"], s["serial"], s["calibrated"]]
        + [
            None if s[k] is None else Number(f"{s[k]:.6g}")
            for k in ("sensitivity", "gain", "offset")
        ]
        for s in origin["sensors"]
    ]
    headers = [
        "Quantity",
        "Driver",
        "Serial number",
        "Calibrated",
        "Sensitivity, µV per unit",
        "Gain",
        "Offset",
    ]
    yield Table("sensors", "The sensors that the rig had for most of the time.", headers, rows)

    rows = [[_made(e), e["kind"], e["text"]] for e in origin["changes"]]
    yield Table("changes", "Corrections and exclusions.", ("Made", "Kind", "What"), rows)

    rows = [[utc(e["time"]), e["kind"], e["text"]] for e in origin["history"]]
    yield Table(
        "history", "The rig's notes, and changes of its settings.", ("From", "Kind", "What"), rows
    )


def _made(entry: Json) -> str:
    return utc(entry["time"]) if entry["time"] else "for this report"


def _source(results: Json) -> Iterator[tuple[str, str]]:
    origin, data, sheet = results["provenance"], results["data"], results["datasheet"]
    yield "Software", f"pvtherm {origin['pvtherm']}"
    yield "Command", origin["command"]
    for file in origin["files"]:
        yield "File", file["name"]
        yield (
            "SHA-256",
            file["sha256"] or "not known: it is a pipe, or has changed since it was read",
        )
        columns = " + ".join(file["time_headers"])
        yield "Time", f"column {columns}, in the zone {file['zone']} ({file['zone_from']})"
    if origin["rig"]:
        yield "Rig", origin["rig"] + f", firmware {origin['firmware']}" * bool(origin["firmware"])
    elif not origin["files"]:
        yield "Data", "a table given in Python"
    yield "First and last row", f"{data['first']} and {data['last']}"
    for summary in origin["transposition"]:
        yield "Irradiance", f"computed {summary}"
    if any(column["name"] == "wind_speed" for column in data["columns"]):
        height = results["options"]["wind_height"]
        yield "Anemometer's height", f"{height:g} m" if height else "not given"
    yield (
        "Datasheet",
        (
            f"efficiency {100 * sheet['efficiency']:.4g} %, "
            f"power coefficient {100 * sheet['gamma']:.3g} %/K, NOCT {sheet['noct']:g} °C, "
            f"cells {sheet['delta_t']:g} K above the back at 1000 W/m² "
            + ("(as given, with defaults for the rest)" if sheet["is_given"] else "(all assumed)")
        ),
    )
    if not origin["sensors"]:
        yield "Sensors", "not described in the data"
    if not origin["changes"]:
        yield "Corrections and exclusions", "none"
