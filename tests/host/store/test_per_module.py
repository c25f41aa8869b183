"""A further module reads as a rig of its own."""

import csv
import io

import pytest

from pvtherm.analysis import read_database
from pvtherm.store import logbook, summary
from support.bench import NOON, record
from support.stored import minutes, status, write

COOLED = {"temp_module_1": 38.5, "temp_module": 38.5, "model": "ross", "flags": []}
WEST = COOLED | {"poa_global": None, "temp_module_2": 1, "temp_module_3": 2}


@pytest.fixture
def rig(store):
    """It gains its further modules at the third record."""
    flagged = {"cooled": COOLED | {"flags": ["temp_module_1:stuck"]}, "west": WEST}
    flags = ["poa_global:stuck", "temp_module_2:spiking"]
    write(store, "record", *minutes(1, 2), *minutes(3, 4, modules={"cooled": COOLED, "west": WEST}))
    write(store, "record", record(seq=5, time=NOON + 300, modules=flagged, flags=flags))
    return store


def test_a_module_has_its_own_values_and_the_rig_s_weather(rig, database):
    cooled, west = (read_database(database, f"rig-1/{name}") for name in ("cooled", "west"))
    assert len(cooled) == 3 and len(read_database(database, "rig-1")) == 5
    weather = {"poa_global": 812.4, "temp_air": 24.91, "wind_speed": 2.13, "wind_gust": 3.4}
    assert dict(cooled.iloc[0]) == weather | {"temp_module": 38.5, "temp_module_1": 38.5}
    assert "poa_global" not in west and set(west.temp_module_3) == {2}


def test_a_module_has_its_own_alerts_and_those_of_shared_weather_sensors(rig):
    def flags(device):
        events = sorted(event["flag"] for event in rig.events(device))
        assert events == sorted(list(rig.records(device))[-1]["flags"])
        return events

    assert flags("rig-1") == ["poa_global:stuck", "temp_module_2:spiking"]
    assert flags("rig-1/cooled") == ["poa_global:stuck", "temp_module_1:stuck"]
    assert flags("rig-1/west") == []


def test_a_module_has_its_own_status_learning_and_history(rig):
    def part(u0):
        return {"learning": {"coefficients": {"u0": u0}}, "model": f"m{u0}"}

    write(
        rig,
        "status",
        status(journal={"history": [1, 4]}, time=NOON, modules={"cooled": part(33)}, **part(25)),
    )
    settings = {"module": {"power": 1}, "cooled/module": {"power": 2}, "gone/module": {"power": 3}}
    settings["sensors"] = ["cooled/temp_module_1"]
    place = {"device": "rig-1", "log": "9f3a61c2", "seq": 1}
    write(
        rig,
        "settings",
        *(place | {"n": n, "name": k, "value": settings[k]} for n, k in enumerate(settings)),
    )
    for device, u0, power in (("rig-1", 25, 1), ("rig-1/cooled", 33, 2)):
        assert rig.devices(device)[0]["status"]["model"] == f"m{u0}"
        assert [day["coefficients"] for day in rig.learning(device)] == [{"u0": u0}]
        (entry,) = logbook.entries(rig, device)
        assert entry["settings"]["module"] == {"power": power} and "gone" not in entry["text"]
    write(rig, "status", status())
    assert "model" not in rig.devices("rig-1/cooled")[0]["status"]


def test_a_module_follows_its_rig_through_a_rename_and_a_backup(rig, cli, database, tmp_path):
    summary.refresh(rig, "rig-1")
    assert cli("rigs", "rename", "rig-1", "roof", "--yes", "--db", database).code == 0
    assert cli("backup", "--db", database, "-o", tmp_path / "copy.db").code == 0
    exported = cli("export", "--db", tmp_path / "copy.db", "--device", "roof/cooled").out
    rows = [(row["device"], row["temp_module"]) for row in csv.DictReader(io.StringIO(exported))]
    assert rows == 3 * [("roof/cooled", "38.5")]
    summary.refresh(rig, "roof")
    (hour,) = summary.hours(rig, "roof/cooled", NOON, NOON + 3600)
    assert hour["values"]["temp_module"] == [38.5] * 3
    assert not summary.hours(rig, "rig-1/cooled", NOON, NOON + 3600)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "message"),
    [
        (["export", "--device", "rig-1/east"], "no module 'east'; besides its first, it has"),
        (["export", "--device", "rig-1/"], "cannot name a module"),
        (["rigs", "delete", "rig-1/west", "--yes"], "west is a module"),
        (["rigs", "rename", "rig-1/west", "b", "--yes"], "west is a module"),
        (["rigs", "shift", "rig-1/west", "--by", "1h", "--yes"], "west is a module"),
    ],
)
def test_a_wrong_use_of_a_module_s_name_is_refused(rig, cli, database, command, message):
    assert message in cli(*command, "--db", database).err
    assert len(list(rig.records("rig-1", NOON, NOON + 300))) == 5
