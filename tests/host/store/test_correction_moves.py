"""Corrections stay on the same records, whatever is done to the database."""

from contextlib import closing

import pytest

from pvtherm.store import Store, logbook
from support.bench import NOON
from support.stored import column, minutes, period, status, write


@pytest.fixture
def warm(command, store):
    """Adds an offset to rig-1's or another rig's air temperature of 0, and returns the id."""
    write(store, "record", *minutes(1, 6, temp_air=0))

    def correct(offset, *arguments, device="rig-1"):
        made = command("correct", device, "temp_air", "--offset", offset, *arguments)
        return int(made.out.split()[-1])

    return correct


def by_seq(store, device="rig-1"):
    records = sorted(store.records(device), key=lambda r: (r["log"], r["seq"]))
    return [r["temp_air"] for r in records]


def ids(store, device="rig-1"):
    return [entry["id"] for entry in logbook.entries(store, device) if "id" in entry]


@pytest.mark.parametrize("by", ["-5h", "90s", "-2m", "3m"])
@pytest.mark.parametrize("shifted", [(0, 6), (0, 3), (0, 2), (3, 6), (4, 6)])
def test_after_a_shift_the_same_records_are_corrected(warm, command, store, shifted, by):
    warm(1, *period(2, 4))
    warm(10, "--end", period(0, 3)[-1])
    for arguments in ((*period(*shifted), "--by", by), ("--by", "1m")):
        assert command("rigs", "shift", "rig-1", *arguments, "--yes").code == 0
        assert by_seq(store) == [10, 10, 11, 1, 0, 0]


def test_the_period_in_the_history_moves_with_its_records(warm, command, store):
    warm(1, *period(2, 4))
    command("rigs", "shift", "rig-1", "--by", "-1h", "--yes")
    (entry,) = (e for e in logbook.entries(store, "rig-1") if "id" in e)
    assert (entry["start"], entry["end"]) == (NOON - 3480, NOON - 3360)


def test_joined_rigs_each_keep_their_own_corrections(warm, command, store):
    write(store, "record", *minutes(7, 8, device="roof", temp_air=0))
    assert (warm(1), warm(10, device="roof")) == (1, 1)
    command("rigs", "rename", "rig-1", "roof", "--yes")
    assert column(store, "temp_air", "roof") == [1] * 6 + [10] * 2
    command("undo", "roof", 2)
    assert column(store, "temp_air", "roof") == [0] * 6 + [10] * 2


def test_a_split_and_a_rejoining_apply_each_correction_once(warm, command, store):
    write(store, "record", *minutes(7, 8, log="b", temp_air=0))
    write(store, "status", status("b", 8, board_id="second"))
    warm(1)
    warm(10, "--board", "second")
    command("rigs", "split", "rig-1", "roof", "--board", "second", "--yes")
    assert (by_seq(store), by_seq(store, "roof")) == ([1] * 6, [11] * 2)
    assert (ids(store), ids(store, "roof")) == ([1], [1, 2])
    command("rigs", "rename", "roof", "rig-1", "--yes")
    assert (by_seq(store), ids(store)) == ([1] * 6 + [11] * 2, [1, 2])


def test_a_deleted_rig_takes_its_corrections_but_not_its_ids(warm, command, store):
    warm(1)
    command("rigs", "delete", "rig-1", *period(0, 2), "--yes")
    assert by_seq(store) == [1] * 4
    command("rigs", "delete", "rig-1", "--yes")
    write(store, "record", *minutes(1, 2, log="b", temp_air=0))
    assert (warm(10), by_seq(store)) == (2, [10, 10])


def test_a_restore_brings_back_the_backup_s_and_reuses_no_id(
    warm, command, store, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    warm(1)
    command("backup", "-o", "saved.db")
    warm(10)
    command("undo", "rig-1", 1)
    command("restore", "saved.db", "--yes")
    assert (by_seq(store), ids(store), warm(20)) == ([1] * 6, [1], 3)


def test_copies_merge_with_the_target_s_corrections(warm, cli, store, database, tmp_path):
    other = str(tmp_path / "other.db")
    cli("copy", database, other)
    cli("correct", "rig-1", "temp_air", "--offset", 10, "--db", other)
    warm(1)
    for _ in range(2):
        cli("copy", other, database)
        assert (by_seq(store), sorted(ids(store))) == ([11] * 6, [1, 2])
    cli("undo", "rig-1", 2, "--db", database)
    cli("copy", other, database)
    cli("copy", database, other)
    with closing(Store(other)) as copied:
        assert by_seq(store) == by_seq(copied) == [1] * 6
