import re
import time
from contextlib import closing

import pytest

from pvtherm.collector import Collector, CollectorStatus, Health, daily_backups
from pvtherm.collector.daily_backups import DailyBackups
from pvtherm.mqtt.broker_url import BrokerUrl
from pvtherm.store import Selection, Store, corrections
from support import eventually
from support.bench import NOON
from support.damage import damage
from support.stored import minutes, seqs, status, write

COUNT = 3000
pytestmark = pytest.mark.slow


@pytest.fixture
def path(tmp_path):
    with closing(Store(str(tmp_path / "rigs.db"), create=True)) as store:
        write(store, "record", *minutes(1, COUNT))
        corrections.correct(store, Selection("rig-1", NOON, NOON + 600), "temp_air", offset=1)
    return str(tmp_path / "rigs.db")


@pytest.mark.parametrize("part", ["records", "sqlite_autoindex_records_1", "records_by_time"])
def test_new_records_are_stored_and_new_gaps_are_found(path, broker, watcher, monkeypatch, part):
    with closing(Store(path)) as store:
        store.db.query("UPDATE devices SET stale_from = 0, stale_to = ?", 2**33)
    damage(path, part)
    monkeypatch.setattr("pvtherm.collector.collector._SUMMARISE_EVERY_S", 0)
    collector_status = CollectorStatus()
    collector = Collector(BrokerUrl.parse(broker.url), path, "pvtherm", None, collector_status)
    eventually(lambda: collector.step() or collector.subscriber.subscribed)
    old = minutes(COUNT // 5, COUNT // 2)[::40]  # as a rig may send again
    for record in [*old, *minutes(COUNT + 2, COUNT + 3)]:
        watcher.publish("pvtherm/rig-1/record", record)

    def asks():
        watcher.publish("pvtherm/rig-1/status", status(last=COUNT + 3))
        collector.step()
        return watcher.of("command")

    assert eventually(asks)[0]["ranges"] == [[COUNT + 1, COUNT + 1]]
    assert len(list(Store(path).records("rig-1", NOON + 60 * COUNT))) == 2
    kinds = [problem.kind for problem in Health(path, collector_status).problems()]
    assert "database_damage" in kinds and "database" not in kinds


@pytest.mark.parametrize("kind", ["noise", "zeros", "half"])
@pytest.mark.parametrize("at", [0, 0.3, 0.995])
def test_backup_saves_what_can_be_read_and_lists_the_rest(path, cli, tmp_path, kind, at):
    with closing(Store(path)) as store:
        sound = {record["seq"]: record for record in store.records("rig-1")}
    damage(path, kind=kind, at=at)
    result = cli("backup", "--db", path, "-o", tmp_path / "saved.db")
    assert result.code == 1 and not list(tmp_path.glob("*.partial*"))
    assert cli("restore", tmp_path / "saved.db", "--db", path, "--yes").code == 0
    with closing(Store(path)) as store:
        saved = list(store.records("rig-1"))
    lost = sum(map(int, re.findall(r"(\d+) records? of rig-1, from", result.err)))
    assert 0 < lost == COUNT - len(saved) < 80
    assert all(record == sound[record["seq"]] for record in saved)


def test_a_damaged_index_loses_nothing(path, cli, tmp_path):
    damage(path, "records_by_time")
    result = cli("backup", "--db", path, "-o", tmp_path / "saved.db")
    assert f"{COUNT} records saved" in result.out and "Every row could be read" in result.err


@pytest.fixture
def days(path, tmp_path, monkeypatch):
    """Runs the daily backups on some days in turn, and returns the health and the files."""
    monkeypatch.setattr(daily_backups, "_POLL_EVERY_S", 0.02)
    folder, health = tmp_path / "backups", Health(path)

    def run(*numbers):
        for number in numbers:
            monkeypatch.setattr(time, "time", lambda n=number: NOON + 86400 * n)
            with closing(DailyBackups(path, folder, 2, health)):
                eventually(lambda n=number: list(folder.glob(f"*-12-{18 + n}*.db")))
        return health, sorted(file.name.partition("-12-")[2] for file in folder.iterdir())

    return run


def test_daily_backups_keep_their_number_and_damage_replaces_no_sound_one(days, path, tmp_path):
    health, files = days(0, 1, 2)
    assert files == ["19.db", "20.db"] and not health.backup
    with closing(Store(str(next((tmp_path / "backups").iterdir())))) as backup:
        assert len(seqs(backup)) == COUNT
    damage(path)
    health, files = days(3, 4, 5)
    assert files == ["19.db", "20.db", "22-salvaged.db", "23-salvaged.db"]
    assert "damaged" in health.backup.message and health.backup in health.problems()


def test_a_backup_that_fails_is_a_problem_of_the_server(path, tmp_path, monkeypatch):
    monkeypatch.setattr(daily_backups, "_POLL_EVERY_S", 0.2)
    with closing(DailyBackups(path, tmp_path / "stick", 2, health := Health(path))):
        (tmp_path / "stick").rmdir()
        assert eventually(lambda: health.backup).is_server_problem()
