import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvrig.journal.change_log import ChangeLog
from pvrig.journal.journal import Journal
from pvrig.link.outbox import Outbox
from pvrig.record import REASONS
from support.bench import NOON

FIELDS = ["poa_global", "temp_module_1"]


def make_record(n, **changes):
    values = {"poa_global": n / 10, "temp_module_1": -n / 100, "flags": []}
    return {"time": NOON + 60 * n, "interval": 60, "model": "king", **values, **changes}


def open_journal(path, fields=FIELDS, quota=512 * 1024):
    return Journal(str(path), quota, fields)


def filled_journal(path, count, **options):
    journal = open_journal(path, **options)
    for n in range(1, count + 1):
        journal.append(make_record(n))
    return journal


def outbox_of(journal, path):
    return Outbox(journal, ChangeLog(str(path), journal, {}), str(path))


def all_records(journal):
    return list(journal.records())


def test_records_come_back_as_written_after_a_reboot(tmp_path):
    log = filled_journal(tmp_path, 2500).log
    journal = open_journal(tmp_path)
    failed = make_record(2501, temp_module_1=None, flags=["partial", "temp_module_1:absent"])
    journal.append(failed)
    expected = [*map(make_record, range(1, 2501)), failed]
    assert all_records(journal) == [e | {"log": log, "seq": n} for n, e in enumerate(expected, 1)]


def test_a_wiped_board_starts_another_log(tmp_path_factory):
    assert len({filled_journal(tmp_path_factory.mktemp("flash"), 1).log for _ in range(3)}) == 3


@pytest.mark.slow
def test_the_oldest_records_make_room(tmp_path):
    journal = filled_journal(tmp_path, 12_000, quota=64 * 1024)
    assert sum(file.stat().st_size for file in (tmp_path / "journal").iterdir()) <= 64 * 1024
    assert 1 < journal.first < 8000
    assert [r["seq"] for r in all_records(journal)] == list(range(journal.first, 12_001))


def test_old_records_keep_their_fields_when_the_rig_changes(tmp_path):
    filled_journal(tmp_path, 1)
    journal = open_journal(tmp_path, ["temp_air"])
    journal.append(make_record(2, temp_air=21.5))
    old, new = all_records(journal)
    assert (old["poa_global"], new["temp_air"]) == (0.1, 21.5)
    assert "temp_air" not in old and "poa_global" not in new


@pytest.mark.slow
@pytest.mark.parametrize(("interval", "count"), [(60, 125), (900, 10), (3600, 3)])
def test_a_corrupt_byte_anywhere_loses_at_most_an_hour_of_records(tmp_path, interval, count):
    journal = open_journal(tmp_path)
    for n in range(count):
        journal.append(make_record(n, time=NOON + n * interval, interval=interval))
    whole = all_records(journal)
    (file,) = (tmp_path / "journal").iterdir()
    content = file.read_bytes()
    for at in range(len(content)):
        file.write_bytes(content[:at] + bytes([content[at] ^ 0x55]) + content[at + 1 :])
        journal = open_journal(tmp_path)
        found = all_records(journal)
        assert (count - len(found)) * interval <= 3600 and journal.last >= count
        assert found == [whole[record["seq"] - 1] for record in found]


def test_any_record_can_be_read_first_and_in_any_order(tmp_path):
    whole = all_records(filled_journal(tmp_path, 200))
    journal = open_journal(tmp_path)
    for seq in (200, 1, 62, 61, 60, 130, 59, 199):
        assert list(journal.records(seq, seq + 1)) == whole[seq - 1 : seq + 1]


def test_an_extra_module_keeps_its_values_model_and_flags(tmp_path):
    journal = open_journal(tmp_path, [*FIELDS, "b/temp_module_1"])
    part = {"temp_module_1": 31.5, "model": "ross", "flags": ["temp_module_1:stuck"]}
    journal.append(make_record(1, modules={"b": part}, flags=["partial"]))
    (record,) = all_records(open_journal(tmp_path))
    assert record == make_record(1, modules={"b": part}, flags=["partial"], log=journal.log, seq=1)


def test_a_reason_that_only_a_newer_firmware_knows_does_not_hide_its_record(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("pvrig.journal.entries.REASONS", (*REASONS, "new"))
        open_journal(tmp_path).append(make_record(1, flags=["poa_global:new"]))
    assert all_records(open_journal(tmp_path))[0]["flags"] == ["poa_global:unknown"]


@pytest.mark.parametrize("cut", [1, 5])
def test_a_torn_record_s_number_is_not_used_again(tmp_path, cut):
    filled_journal(tmp_path, 3)
    (file,) = (tmp_path / "journal").iterdir()
    file.write_bytes(file.read_bytes()[:-cut])
    journal = open_journal(tmp_path)
    journal.append(make_record(4))
    *old, new = all_records(open_journal(tmp_path))
    assert [r["seq"] for r in old] == [1, 2] and new["seq"] > 3


VALUES = st.none() | st.integers(-(10**7), 10**7).map(lambda n: n / 100)
FLAGS = st.lists(st.sampled_from([*REASONS, *(f"temp_module_1:{r}" for r in REASONS)]), max_size=4)
RECORD_CHANGES = st.fixed_dictionaries(
    {
        "time": st.integers(0, 2**32),
        "interval": st.sampled_from([1, 60]),
        "temp_module_1": VALUES,
        "flags": FLAGS,
    }
)


@pytest.mark.slow
@given(
    st.lists(RECORD_CHANGES, min_size=1, max_size=20), st.integers(0, 2000), st.binary(max_size=12)
)
def test_whatever_is_written_comes_back_and_damage_never_invents_a_record(written, at, damage):
    with tempfile.TemporaryDirectory() as folder:
        journal = open_journal(folder)
        for changes in written:
            journal.append(make_record(1, **changes))
        expected = [make_record(1, log=journal.log, seq=n, **e) for n, e in enumerate(written, 1)]
        assert all_records(open_journal(folder)) == expected
        file = max(Path(folder, "journal").iterdir())
        content, at = file.read_bytes(), at % file.stat().st_size
        file.write_bytes(content[:at] + damage + content[at + len(damage) :])
        damaged = open_journal(folder)
        assert all(record in expected for record in all_records(damaged))
        assert damaged.last >= len(written)


def test_short_intervals_are_written_in_groups_and_cannot_be_read_before(tmp_path):
    journal = Journal(str(tmp_path), 2**19, FIELDS, write_every=60)
    for n in range(1, 30):
        journal.append(make_record(n, interval=5))
        assert (
            journal.last == len(all_records(journal)) == open_journal(tmp_path).last == n // 12 * 12
        )


@pytest.mark.slow
def test_records_dropped_unsent_are_counted_over_reboots(tmp_path):
    journal = filled_journal(tmp_path, 12_000, quota=64 * 1024)
    outbox = outbox_of(journal, tmp_path)
    assert next(outbox.next_batch())["seq"] == journal.first
    outbox.acknowledge()
    assert outbox_of(open_journal(tmp_path), tmp_path).status()["dropped"] == journal.first - 1 > 0


def test_a_corrupt_record_is_reported_as_missing(tmp_path):
    filled_journal(tmp_path, 61)
    (file,) = (tmp_path / "journal").iterdir()
    content = bytearray(file.read_bytes())
    content[-14] ^= 0xFF  # in record 60, the last before a keyframe
    file.write_bytes(content)
    outbox = outbox_of(open_journal(tmp_path), tmp_path)
    list(outbox.next_batch()), outbox.acknowledge()
    assert [r["seq"] for r in outbox.next_batch()][-2:] == [59, 61]
    assert outbox.status()["missing"] == [[60, 60]]


def test_a_record_that_cannot_be_written_is_still_sent_with_a_unique_log_and_seq(tmp_path):
    journal = filled_journal(tmp_path, 1)
    outbox = outbox_of(journal, tmp_path)
    (tmp_path / "journal").rename(tmp_path / "away")
    journal.append(make_record(2))
    (tmp_path / "away").rename(tmp_path / "journal")
    journal.append(make_record(3))
    sent = [(r["log"], r["seq"], r["poa_global"]) for r in outbox.next_batch()]
    assert sent == [(journal.boot, 1, 0.2), (journal.log, 1, 0.1), (journal.log, 2, 0.3)]
    outbox.acknowledge()
    assert outbox.status().items() >= {"backlog": 0, "unsaved": 1}.items()
