"""Runs the board's alert rules over a table."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pvrig.alerts.diagnosis import Diagnosis
from pvrig.alerts.events import alert_events
from pvrig.record import FIELDS, is_module_sensor, is_monitored
from pvrig.thermal.terms import starting_values
from pvtherm import incidents
from pvtherm.analysis.learning import FileLearner
from pvtherm.analysis.measurements import Measurements
from pvtherm.analysis.validation import with_datetime_index
from pvtherm.progress import progress
from pvtherm.rig.model_tables import Alerts


def checked_records(
    table: pd.DataFrame, limits: Mapping[str, float] | None = None
) -> Iterator[dict[str, Any]]:
    """Yield each row as a board would have recorded it, with its flags."""
    data = Measurements(table, ["temp_module"])
    sensors = [name for name in data.columns if is_module_sensor(name)]
    monitored = [*filter(is_monitored, FIELDS), *sensors]
    columns = {name: data.columns[name] for name in monitored if data.has(name)}
    if not sensors:
        columns["temp_module_1"] = data.measured
    learner = FileLearner(data, starting_values({}))
    diagnosis = Diagnosis(list(columns), vars(Alerts.checked(dict(limits or {}))), learner)
    values = pd.DataFrame(columns).to_numpy(float, na_value=np.nan)
    names = [*columns, "temp_predicted", "time", "interval"]
    for day in learner.days():
        block = np.c_[values[day], learner.predicted[day], data.seconds[day], data.step[day]]
        cells_by_row = block.astype(object)
        cells_by_row[~np.isfinite(block)] = None
        for seq, cells in enumerate(cells_by_row.tolist(), day.start):
            row: dict[str, Any] = dict(zip(names, cells, strict=True), log="", seq=seq, flags=[])
            can_learn = diagnosis.check_record(
                row, row["temp_predicted"], after_gap=data.after_gap[seq]
            )
            can_learn = can_learn and row.get("wind_speed", 0) is not None
            learner.measured[seq] = row["temp_module"] if can_learn else np.nan
            yield row


def diagnose(table: pd.DataFrame, limits: Mapping[str, float] | None = None) -> pd.DataFrame:
    """A row for each alert: flag, begin, end (NaT if it has not), seen and causes.

    The alerts of one fault share a number in `incident`, and a `message` for people.
    `limits` has the keys of a rig file's [alerts] table.
    """
    flags: list[str] = []
    index, events, latest = with_datetime_index(table).index.sort_values(), [], {}
    for row in progress(checked_records(table, limits), "rows checked"):
        for event in alert_events(flags, row) if flags != row["flags"] else ():
            events.append(event)
            if event["state"] == "begin":
                event |= {"begin": index[row["seq"]], "end": pd.NaT, "record": row}
                latest[event["flag"]] = event
            else:
                latest[event["flag"]]["end"] = index[row["seq"]]
        flags = row["flags"]
    for number, incident in enumerate(incidents.group(events), 1):
        message = incidents.message(incident.main_event(), incident.main_event()["record"])
        for event in incident.begins:
            event |= {"incident": number, "message": message}
    columns = ["flag", "begin", "end", "seen", "causes", "incident", "message"]
    return pd.DataFrame([event for event in events if event["state"] == "begin"], columns=columns)
