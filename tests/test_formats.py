"""What a release has stored must open in every later one. Add to tests/fixtures; never edit."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from pvtherm import rig
from pvtherm.deploy.keys import Key
from pvtherm.mqtt.messages import parse
from pvtherm.store import Selection, Store, clashes, corrections, logbook
from pvtherm.store.connection import connect
from pvtherm.store.migrations import MIGRATIONS
from support import sample, updating
from support.bench import Bench
from support.stored import status

RELEASES = sorted(path.name for path in sample.FIXTURES.iterdir())
of_0_1 = pytest.mark.parametrize("stored", RELEASES[:1], indirect=True)
since_0_2 = pytest.mark.parametrize("stored", RELEASES[1:], indirect=True)


@pytest.fixture(params=RELEASES)
def stored(request, tmp_path):
    shutil.copytree(sample.FIXTURES / request.param, tmp_path, dirs_exist_ok=True)
    return tmp_path, json.loads((tmp_path / "expected.json").read_text())


def leaves(value, path=()):
    if not isinstance(value, dict):
        return {path: value}
    return {at: leaf for key in value for at, leaf in leaves(value[key], (*path, key)).items()}


def holds(found, expected):
    pairs = zip(found, expected, strict=True)
    return all(leaves(mine).items() >= leaves(theirs).items() for mine, theirs in pairs)


def kinds(message):
    """JSON has one kind of number."""
    return {at: float if type(leaf) is int else type(leaf) for at, leaf in leaves(message).items()}


def test_the_database(stored):
    folder, expected = stored
    with closing(Store(str(folder / "rigs.sqlite"))) as store:
        assert holds(sorted(store.records("rig-1"), key=lambda r: r["seq"]), expected["records"])
        events = store.events(expected.get("events_of", "rig-1"))
        assert [event["flag"] for event in events] == expected["events"] != []


@of_0_1
def test_a_0_1_database_s_last_status_begins_the_history_and_dropped_events_are_made_good(stored):
    path, expected = stored[0] / "rigs.sqlite", stored[1]
    with closing(sqlite3.connect(path, isolation_level=None)) as old:
        old.execute("DELETE FROM events")
        old.execute("UPDATE devices SET status = ?", [json.dumps(status(version="0.1.0"))])
    with closing(Store(str(path))) as store:
        assert [event["flag"] for event in store.events("rig-1")] == expected["events"]
        assert logbook.entries(store, "rig-1")[0]["text"] == "firmware: 0.1.0"


def test_the_database_on_postgresql(stored, postgres):
    """Made by its release's migrations alone, and filled with the sample's rows."""
    folder, expected = stored
    with (
        closing(sqlite3.connect(folder / "rigs.sqlite")) as old,
        closing(connect(postgres, True)) as db,
    ):
        (version,) = old.execute("SELECT value FROM meta WHERE name = 'version'").fetchone()
        for migration in MIGRATIONS[: int(version)]:
            for statement in migration:
                db.query(statement.format(**db.types))
        for (table,) in db.query(db.tables_query):
            for row in old.execute(f"SELECT * FROM {table}"):
                db.query(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", *row)
    with closing(Store(postgres)) as store, closing(Store(str(folder / "rigs.sqlite"))) as twin:
        assert holds(sorted(store.records("rig-1"), key=lambda r: r["seq"]), expected["records"])
        for part in (Store.events, Store.devices, clashes.boards):
            device = expected.get("events_of", "rig-1")
            assert part(store, device) == part(twin, device) != []
        for each in (store, twin):
            corrections.correct(each, Selection("rig-1"), "temp_module", offset=1)
        assert list(store.records("rig-1")) == list(twin.records("rig-1"))
        assert "temp_module:corrected" in list(store.records("rig-1"))[-1]["flags"]


def test_an_archived_database_is_read_and_not_changed(stored, monkeypatch):
    path, expected = stored[0] / "rigs.sqlite", stored[1]
    before = path.read_bytes()
    monkeypatch.setattr("os.access", lambda *_: False)  # root can write to anything
    with closing(Store(str(path))) as store:
        assert len(list(store.records("rig-1"))) == len(expected["records"])
        with pytest.raises(ValueError, match="read-only"):
            corrections.exclude(store, Selection("rig-1"))
    assert path.read_bytes() == before


@of_0_1
def test_a_0_1_journal_calibration_and_remote_settings(stored):
    folder, expected = stored
    board = Bench(folder / "flash")
    status = board.app.status()
    assert holds(board.records(), expected["records"])
    assert status["coefficients"].items() >= expected["coefficients"].items()
    assert status["learning"]["days"] == 1
    assert (status["limits"]["max_temperature"], status["journal"]["sent"]) == (70, 5)
    assert board.run(60)[0]["seq"] == len(expected["records"]) + 1


@since_0_2
def test_the_journal_the_calibrations_and_the_remote_settings(stored):
    folder, expected = stored
    content = rig.read(folder / "rig.toml") | {"wifi": None}
    content["timing"] = expected["status"]["timing"]
    board = Bench(folder / "flash", start=expected["status"]["time"], **content)
    now, then = board.app.status(), expected["status"]
    modules = [module.status() for module in board.app.recorder.modules]
    for name in ("coefficients", "limits"):
        theirs = [then, *(then["modules"][module] for module in sorted(then["modules"]))]
        assert holds([each[name] for each in modules], [each[name] for each in theirs])
    assert [each["limits"]["max_temperature"] for each in modules] == [85, 85, 85, 70]
    assert (now["learning"]["days"], now["journal"]["sent"]) == (1, len(expected["records"]))
    assert holds(board.records(), expected["records"])
    assert board.run(1800)[0]["seq"] == len(expected["records"]) + 1


@pytest.mark.slow
@since_0_2
def test_a_board_takes_this_firmware_over_the_air(stored, bytecode, monkeypatch):
    """With the main.py, the settings and the key that it was deployed with."""
    folder = stored[0]
    shutil.unpack_archive(folder / "board.zip", folder / "board" / "flash")
    monkeypatch.setenv("PVTHERM_KEYS", str(folder / "keys"))
    key = Key.find(sample.KEY["id"])
    (end,) = updating.send(bytecode, folder / "board", key, [updating.firmware()])
    assert (end["outcome"]["state"], end["outcome"]["version"], end["lost"]) == ("kept", "next", 0)


@pytest.mark.slow
def test_the_rig_file_gives_the_messages_that_it_gave_and_the_collector_takes_those(stored):
    folder = stored[0]
    then = json.loads((folder / "messages.json").read_text())
    now = sample.messages(folder / "rig.toml", folder)
    for topic, message in then.items():
        assert kinds(now[topic]).items() >= kinds(message).items()
        if topic.endswith("/record"):
            for at, value in leaves(message).items():
                if at[-1] not in ("log", "temp_predicted", "temp_predicted_band"):
                    assert leaves(now[topic])[at] == pytest.approx(value, abs=0.2)
        if topic.endswith(("/record", "/live", "/status", "/event", "/settings")):
            assert parse(topic, json.dumps(message).encode())[1]["device"] == message["device"]
