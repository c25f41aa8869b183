import sqlite3

import pytest

from pvtherm.errors import UserError
from pvtherm.store import Batch, Store
from support.bench import NOON, record


def write(store, kind, *messages, fresh=True):
    batch = Batch(NOON)
    for message in messages:
        batch.add(kind, message, fresh)
    store.write(batch)


def test_a_record_is_stored_whole_and_once(store):
    sent = record(device="it's; DROP TABLE records", temp_module_1=None, flags=["partial"])
    write(store, "record", sent, sent)
    write(store, "record", sent | {"temp_air": 0.0})
    (stored,) = store.records(sent["device"])
    assert stored | {"v": 1} == dict.fromkeys(stored) | sent


def test_gaps_are_found_at_both_ends_and_between(store):
    write(store, "record", *(record(seq=n) for n in (3, 4, 7)), record(seq=5, log="other"))
    assert store.gaps("rig-1", "9f3a61c2", 1, 9, 10) == [(1, 2), (5, 6), (8, 9)]
    assert store.gaps("rig-1", "9f3a61c2", 3, 4, 10) == []


def test_a_last_will_keeps_the_rest_of_the_status(store):
    write(store, "status", {"device": "a", "online": True, "model": "king"})
    write(store, "status", {"device": "a", "online": False}, fresh=False)
    (entry,) = store.devices()
    assert entry["status"] == {"device": "a", "online": False, "model": "king"}
    assert entry["last_seen"] == NOON


def test_a_newer_or_foreign_database_is_left_alone(tmp_path):
    Store(str(tmp_path / "a.db"), create=True).close()
    with sqlite3.connect(tmp_path / "a.db") as db:
        assert db.execute("PRAGMA journal_mode").fetchone() == ("wal",)
        db.execute("UPDATE meta SET value = '99' WHERE name = 'version'")
    with sqlite3.connect(tmp_path / "b.db") as db:
        db.execute("CREATE TABLE mine (x)")
    (tmp_path / "c.db").write_text("time,temp_air\n" * 100)
    for name, message in [("a", "newer"), ("b", "not a pvtherm"), ("c", "not a database")]:
        with pytest.raises(UserError, match=message):
            Store(str(tmp_path / f"{name}.db"), create=True)


def test_an_undated_record_takes_its_time_from_a_resend_or_from_a_status(store):
    undated = [
        record(seq=n, time=None, boot=b, uptime=60 * n) for n, b in ((1, "a"), (2, "b"), (3, "b"))
    ]
    write(store, "record", *undated)
    write(store, "record", undated[1] | {"time": NOON + 120})
    write(store, "record", undated[1])
    assert [r["time"] for r in store.records("rig-1")] == [None, None, NOON + 120]
    write(store, "status", {"device": "rig-1", "online": True, "boot": "b", "boot_time": NOON})
    assert [r["time"] for r in store.records("rig-1")] == [None, NOON + 120, NOON + 180]


def test_a_loss_is_withdrawn_when_the_record_comes_after_all(store):
    store.add_losses("rig-1", "9f3a61c2", [(1, 5)])
    write(store, "record", record(seq=3))
    assert store.losses("rig-1") == [("9f3a61c2", 1, 2), ("9f3a61c2", 4, 5)]


def test_a_database_is_copied_whole_and_twice_changes_nothing(
    cli, database, store, tmp_path, cleanup
):
    source = cleanup(Store(str(tmp_path / "source.db"), create=True))
    write(source, "record", *(record(seq=n, time=NOON + n, flags=["é%s?"]) for n in range(50)))
    source.add_losses("rig-1", "x", [(1, 2)])
    for _ in range(2):
        assert cli("copy", tmp_path / "source.db", database).out == "50 records copied\n"
    assert list(store.records("rig-1")) == list(source.records("rig-1"))
    assert (store.devices(), store.losses("rig-1")) == (source.devices(), [("x", 1, 2)])


def test_a_sql_ascii_database_is_used_and_one_that_cannot_hold_every_name_is_refused(
    postgres_server, cleanup
):
    address = postgres_server.new_database("SQL_ASCII")
    write(cleanup(Store(address, create=True)), "record", record(device="tôit 屋根"))
    assert [rig["device"] for rig in cleanup(Store(address)).devices()] == ["tôit 屋根"]
    with pytest.raises(UserError, match="LATIN1.*createdb"):
        Store(postgres_server.new_database("LATIN1"), create=True)
