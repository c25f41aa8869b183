"""Runs the board's alert rules over a table."""

from collections.abc import Collection, Iterator, Mapping
from typing import TYPE_CHECKING, cast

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

if TYPE_CHECKING:
    from pvrig.schemas import AlertLimits, Record


def checked_records(
    table: pd.DataFrame, limits: Mapping[str, float] | None = None
) -> "Iterator[tuple[Record, Collection[str]]]":
    """Yield each row as a board would have recorded it, and the alerts that are building up.

    A row with no value at all is a gap in the data, and is passed over.
    """
    data = Measurements(table)  # with temp_module as a need, some faults would be errors
    data.require("temp_module")
    sensors = [name for name in data.columns if is_module_sensor(name)]
    monitored = [*filter(is_monitored, FIELDS), *sensors]
    columns = {name: data.columns[name] for name in monitored if data.has(name)}
    if not sensors:
        columns["temp_module_1"] = data.measured
    learner = FileLearner(data, starting_values({}))
    all_limits = cast("AlertLimits", vars(Alerts.checked(dict(limits or {}))))
    diagnosis = Diagnosis(list(columns), all_limits, learner)
    pending = diagnosis.state()["growing"]
    values = pd.DataFrame(columns).to_numpy(float, na_value=np.nan)
    names = [*columns, "temp_predicted", "time", "interval"]
    is_empty = np.isnan(values).all(axis=1)
    after_gap = data.after_gap | np.r_[False, is_empty[:-1]]
    for day in learner.days():
        block = np.c_[values[day], learner.predicted[day], data.seconds[day], data.step[day]]
        cells_by_row = block.astype(object)
        cells_by_row[~np.isfinite(block)] = None
        for seq, cells in enumerate(cells_by_row.tolist(), day.start):
            if is_empty[seq]:
                continue
            row = cast("Record", dict(zip(names, cells, strict=True), log="", seq=seq, flags=[]))
            can_learn = diagnosis.check_record(row, row["temp_predicted"], after_gap=after_gap[seq])
            can_learn = can_learn and row.get("wind_speed", 0) is not None
            learner.measured[seq] = row["temp_module"] if can_learn else np.nan
            yield row, pending


def diagnose(table: pd.DataFrame, limits: Mapping[str, float] | None = None) -> pd.DataFrame:
    """Find faults in the sensors and the module, with the alert rules that a board runs.

    Parameters
    ----------
    table : pandas.DataFrame
        Measurements, with a DatetimeIndex that marks the end of each interval. The columns are
        poa_global [W/m2], temp_air [C], temp_module [C] and, if measured, wind_speed [m/s].
        Several sensors on one module can be given too, as temp_module_1, temp_module_2, ... [C].
    limits : dict of str to float, optional
        The keys of a rig file's [alerts] table. An alert begins above max_temperature [C, default
        85]. disagreement [K, default 3] is the base allowance between two module sensors, and
        hotter [K, default 4] is the least excess over the model that can raise an alert.

    Returns
    -------
    pandas.DataFrame
        A row for each alert, in order of time. It is empty if nothing was found.

        - flag: the field and the rule, such as "temp_module:stuck".
        - begin, end: the times. end is NaT if the alert lasts to the end of the table.
        - seen, causes: what the rule saw, and its usual causes.
        - incident: a number from 1, which the alerts of one fault share.
        - message: a description of that incident.
        - onset: the time from which its symptom had been building up. A fault starts near here.

    Raises
    ------
    ValueError
        If a limit is unknown or out of bounds, or the table is not valid or lacks temp_module.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from pvtherm.analysis import diagnose
    >>> times = pd.date_range("2025-06-01", periods=2 * 24, freq="h")
    >>> sun = np.maximum(-900 * np.cos(np.pi * times.hour / 12), 0)  # W/m2
    >>> table = pd.DataFrame({"poa_global": sun, "temp_air": 15 + sun / 90}, times)
    >>> table["temp_module"] = table.temp_air + 0.03 * table.poa_global
    >>> diagnose(table).empty
    True
    >>> alert = diagnose(table, {"max_temperature": 50}).iloc[0]
    >>> print(alert["flag"], "from", alert["begin"])
    temp_module:over_limit from 2025-06-01 12:00:00
    """
    flags: list[str] = []
    index, events, latest = with_datetime_index(table).index.sort_values(), [], {}
    onsets: dict[str, int] = {}  # the first row of each alert that is building up
    for row, pending in progress(checked_records(table, limits), "rows checked"):
        for event in alert_events(flags, row) if flags != row["flags"] else ():
            events.append(event)
            if event["state"] == "begin":
                event |= {"begin": index[row["seq"]], "end": pd.NaT, "record": row}
                event["onset"] = index[onsets.get(event["flag"], row["seq"])]
                latest[event["flag"]] = event
            else:
                latest[event["flag"]]["end"] = index[row["seq"]]
        flags = row["flags"]
        if pending or onsets:
            onsets = {flag: onsets.get(flag, row["seq"]) for flag in pending}
    for number, incident in enumerate(incidents.group(events), 1):
        message = incident.describe(incident.main_event()["record"])
        for event in incident.begins:
            event |= {"incident": number, "message": message}
    columns = ["flag", "begin", "end", "seen", "causes", "incident", "message", "onset"]
    return pd.DataFrame([event for event in events if event["state"] == "begin"], columns=columns)
