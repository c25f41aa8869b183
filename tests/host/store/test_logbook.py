import csv
import io
import json

import pytest

from pvrig.journal.change_log import ChangeLog
from pvtherm.mqtt import messages
from pvtherm.store import Selection, logbook
from pvtherm.web.series import series
from support.bench import NOON, Bench, record
from support.stored import minutes, status, write

MODULE = {"efficiency": 0.2, "gamma": 0, "delta_t": 3}
SENSOR = {"driver": "ads1115", "gain": 1.0, "serial": "A1"}
CHANGES = [
    (1, "sensors", ["poa_global"]),
    (1, "poa_global", SENSOR),
    (1, "module", MODULE),
    (4, "poa_global", SENSOR | {"gain": 1.02, "calibrated": "2026-11-30"}),
    (7, "module", MODULE | {"efficiency": 0.1}),
]


@pytest.fixture
def run(cli, store, database):
    write(store, "record", *minutes(1, 10))
    for n, (seq, name, value) in enumerate(CHANGES, 1):
        place = {"device": "rig-1", "log": "9f3a61c2", "n": n, "seq": seq}
        write(store, "settings", place | {"name": name, "value": value})
    return lambda *arguments: cli(*arguments, "--db", database)


def test_history_has_each_change_at_its_first_record_among_the_notes(run):
    assert run("note", "rig-1", "=Cleaned it", "--at", "2026-12-18T13:05+01:00").code == 0
    entries = json.loads(run("history", "rig-1", "--json").out)
    assert [(e["time"] - NOON, e["text"]) for e in entries[1:]] == [
        (240, "poa_global: calibrated 2026-11-30, gain 1.0 -> 1.02"),
        (300, "=Cleaned it"),
        (420, "module: efficiency 0.2 -> 0.1"),
    ]
    assert "serial A1" in run("history", "rig-1").out
    assert "rig-1" in run("note", "rig-2", "x").err and "1 to 500" in run("note", "rig-1", " ").err


def test_an_export_begins_with_what_was_in_force_and_marks_each_change(run):
    out = run("export", "--device", "rig-1", "--start", "2026-12-18T12:04").out
    rows = list(csv.DictReader(io.StringIO(out)))
    assert [row["seq"] for row in rows if row["history"]] == ["5", "7"]
    assert "gain 1.02" in rows[0]["history"] and "serial A1" in rows[0]["history"]


def test_each_record_is_shown_with_the_module_of_its_day(run, store):
    drawn = series(store, Selection("rig-1", NOON, NOON + 600), points=100)
    assert drawn["values"]["efficiency"]["mean"] == (20,) * 6 + (10,) * 4


def test_a_0_1_rig_s_history_comes_from_its_statuses(store):
    for last, efficiency in ((0, 0.2), (3, 0.2), (5, 0.1)):
        module = MODULE | {"efficiency": efficiency}
        write(store, "status", status(last=last, version="0.1.0", module=module))
    write(store, "record", *minutes(1, 9))
    first, second = logbook.entries(store, "rig-1")
    assert "firmware: 0.1.0" in first["text"]
    assert (second["seq"], second["text"]) == (6, "module: efficiency 0.2 -> 0.1")


def test_a_rig_s_site_and_installation_reach_its_history(cli, store, database, tmp_path):
    site = {"name": "Thiès <roof>", "latitude": 14.79, "tz": "Africa/Dakar"}
    for changes in ({}, {"site": site, "module": {"tilt": 15, "mounting": "open rack"}}):
        rig = Bench(tmp_path, start=NOON + 600 * len(changes), **changes)
        write(store, "record", *(record(**each) for each in rig.run(120)))
    for change in ChangeLog(str(tmp_path), rig.app.journal, {}).changes():
        write(store, "settings", messages.Settings(**change, device="rig-1").model_dump())
    first, second = json.loads(cli("history", "rig-1", "--db", database, "--json").out)
    assert "site" not in first["text"] and second["settings"]["site"] == site
    assert second["summary"] == "New settings for the installation, the site."
    assert "installation: mounting open rack, tilt 15" in second["text"]
