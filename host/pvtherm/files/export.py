"""Stored records as CSV."""

import csv
from datetime import UTC, datetime
from typing import Any

from pvtherm.store import COLUMNS, Store


def spreadsheet_safe(value: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def write_csv(store: Store, device: str, file: Any) -> None:
    split = COLUMNS.index("temp_module") + 1
    columns = [*COLUMNS[:split], *store.module_sensors(device), *COLUMNS[split:], "flags"]
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(columns)
    for record in store.records(device):
        if record["time"] is not None:
            record["time"] = datetime.fromtimestamp(record["time"], UTC).isoformat()
        record["flags"] = " ".join(record["flags"])
        writer.writerow([spreadsheet_safe(record.get(column)) for column in columns])
