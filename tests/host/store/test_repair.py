import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from pvtherm.store import Store, clashes, logbook
from support import ROOT
from support.bench import NOON
from support.stored import minutes, seqs, status, write

LOG, TEN = "9f3a61c2", list(range(1, 11))
HOT = ["temp_module:over_limit"]


@pytest.fixture
def rigs(cli, database, store):
    write(store, "status", status(last=10, board_id="aa"))
    write(store, "record", *minutes(1, 8), *minutes(9, 10, flags=HOT))
    return lambda *arguments: cli("rigs", *arguments, "--db", database)


def everything(store):
    tables = ("records", "events", "logs", "notes", "filings", "devices")
    return [sorted(map(str, store.db.query(f"SELECT * FROM {table}"))) for table in tables]


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        ["rename", "rig-1", "roof"],
        ["split", "rig-1", "roof", "--board", "aa"],
        ["shift", "rig-1", "--by", "-5h"],
        ["delete", "rig-1"],
    ],
)
def test_without_yes_it_shows_what_it_would_do_and_takes_no_write_lock(rigs, store, change):
    before = everything(store)
    with store.db.transaction():
        store.db.query("UPDATE devices SET sensors = sensors")
        result = rigs(*change)
    assert "10 records" in result.out and "--yes" in result.err and result.code == 1
    assert everything(store) == before


def test_what_the_board_sends_under_its_old_name_follows_a_rename(rigs, store):
    assert rigs("rename", "rig-1", "roof", "--yes").code == 0
    assert store.gaps("rig-1", LOG, 1, 11, 9) == [(11, 11)]
    write(store, "record", *minutes(1, 8), *minutes(11, 11))
    write(store, "status", status(last=11, board_id="aa"))
    write(store, "live", *minutes(11, 11))
    assert [rig["device"] for rig in store.devices()] == ["roof"]
    assert seqs(store, "roof") == [*TEN, 11] and len(store.events("roof")) == 2
    assert rigs("rename", "roof", "rig-1", "--yes").code == 0
    write(store, "record", *minutes(12, 12))
    assert seqs(store) == [*TEN, 11, 12] and len(store.devices()) == 1


def test_a_rename_joins_a_renamed_board_to_its_past_but_never_two_rigs(rigs, store):
    write(store, "status", status(last=10, board_id="aa", device="roof", boot="b2"))
    write(store, "record", *minutes(9, 12, device="roof"), *minutes(1, 9, device="shed", log="B"))
    assert "blend" in rigs("rename", "rig-1", "shed", "--yes").err and seqs(store) == TEN
    assert "joining" in rigs("rename", "rig-1", "roof", "--yes").out
    write(store, "record", *minutes(1, 13, device="roof"))
    assert seqs(store, "roof") == list(range(1, 14)) and store.devices("rig-1") == []


def test_a_split_ends_a_clash_for_good(rigs, store):
    write(store, "status", status("B", board_id="bb"))
    write(store, "record", *minutes(1, 5, log="B"))
    assert rigs("split", "rig-1", "shed", "--board", "bb", "--yes").code == 0
    write(store, "record", *minutes(1, 7, log="B"))
    assert (seqs(store), seqs(store, "shed")) == (TEN, TEN[:7]) and clashes.find(store) == []


def test_a_shift_moves_records_and_events_and_is_noted(rigs, store):
    after = "2026-12-18T12:05"
    assert rigs("shift", "rig-1", "--by", "1h30m", "--start", after, "--yes").code == 0
    write(store, "record", *minutes(1, 8), *minutes(9, 10, flags=HOT))
    times = [r["time"] - NOON - 60 * r["seq"] for r in store.records("rig-1")]
    assert times == [0] * 5 + [5400] * 5 and store.events("rig-1")[0]["time"] == NOON + 5940
    assert "90 min later" in logbook.entries(store, "rig-1")[-1]["text"]


@pytest.mark.parametrize(("by", "warning"), [("3m", "overlap 3 other records"), ("-3m", "")])
def test_a_shift_onto_other_records_is_warned_of(rigs, by, warning):
    shown = rigs("shift", "rig-1", "--by", by, "--end", "2026-12-18T12:05").out
    assert warning in shown and ("Warning" in shown) == bool(warning)


def test_a_shift_takes_along_all_that_the_rig_dated(rigs, store):
    dated = {"update": {"state": "kept"}, "learning": {"coefficients": {"u0": 20}}}
    write(
        store, "status", status(last=10, board_id="aa", time=NOON + 100, board="simulator", **dated)
    )
    logbook.note(store, "rig-1", NOON + 100, "The user's own time")
    assert rigs("shift", "rig-1", "--by", "-2d", "--yes").code == 0
    times = {entry["kind"]: entry["time"] - NOON for entry in logbook.entries(store, "rig-1")}
    assert (times["update"], times["note"]) == (100 - 2 * 86400, 100)
    assert [day["time"] // 86400 for day in store.learning("rig-1")] == [NOON // 86400 - 2]


def test_deleted_records_are_not_fetched_stored_or_counted_as_lost_again(rigs, store):
    span = ["--start", "2026-12-18T12:02", "--end", "2026-12-18T12:05"]
    assert "3 records" in rigs("delete", "rig-1", *span, "--yes").out
    assert store.gaps("rig-1", LOG, 1, 10, 9) == []
    write(store, "record", *minutes(1, 10))
    store.add_losses("rig-1", LOG, [(1, 6)])
    assert seqs(store) == [1, 2, 6, 7, 8, 9, 10] and store.losses("rig-1") == []


def test_a_deleted_rig_returns_only_with_new_records(rigs, store):
    assert rigs("delete", "rig-1", "--yes").code == 0
    write(store, "status", status(last=10), fresh=False)
    write(store, "record", *minutes(1, 10))
    assert store.devices() == []
    write(store, "record", *minutes(10, 11))
    assert seqs(store) == [11]


def test_restore_replaces_a_database_in_use_and_keeps_what_was_there(
    rigs, cli, store, database, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    cli("backup", "--db", database, "-o", "saved.db")
    write(store, "record", *minutes(11, 12))
    assert "12 records" in cli("restore", "saved.db", "--db", database).out and 12 in seqs(store)
    assert cli("restore", "saved.db", "--db", database, "--yes").code == 0
    assert seqs(store) == TEN and store.meta("restored")
    (kept,) = tmp_path.glob("*.before-restore-*")
    with closing(Store(str(kept))) as earlier:
        assert seqs(earlier) == [*TEN, 11, 12]


def test_restore_over_a_corrupt_file_leaves_no_old_wal_and_does_not_touch_the_backup(cli, tmp_path):
    backup, corrupt = ROOT / "tests" / "fixtures" / "0.1" / "rigs.sqlite", tmp_path / "rigs.db"
    before = backup.read_bytes()
    for suffix in ("", "-wal"):
        Path(f"{corrupt}{suffix}").write_bytes(b"garbage" * 1000)
    assert cli("restore", backup, "--db", corrupt, "--yes").code == 0
    with closing(sqlite3.connect(corrupt)) as db:
        assert db.execute("SELECT count(*) FROM records").fetchone() == (40,)
    assert backup.read_bytes() == before and list(tmp_path.glob("*.before-restore-*"))


def test_a_damaged_backup_is_refused(rigs, cli, store, database, tmp_path):
    content = (ROOT / "tests" / "fixtures" / "0.1" / "rigs.sqlite").read_bytes()
    (tmp_path / "saved.db").write_bytes(content[:30_000])
    assert "saved.db" in cli("restore", tmp_path / "saved.db", "--db", database, "--yes").err
    assert seqs(store) == TEN
