import io
from contextlib import closing

import pandas as pd
import pytest

from pvtherm.store import Store
from support import ROOT, eventually, tables


def count(path, device):
    with closing(Store(str(path), create=True)) as store:
        return sum(1 for _ in store.records(device))


@pytest.mark.slow
def test_a_measured_week_arrives_whole(data, broker, spawn, cli, tmp_path):
    source, database = data / "clean" / "albuquerque-1min.csv", tmp_path / "a.db"
    collector = spawn("collect", "--broker", broker.url, "--db", database)
    eventually(lambda: "subscribed" in collector.output())
    replay = ["--device", "abq", "--weather", source, "--speed", "max"]
    assert cli("simulate", "--broker", broker.url, *replay).code == 0
    eventually(lambda: count(database, "abq") == 10080)
    stored = pd.read_csv(io.StringIO(cli("export", "--db", database, "--device", "abq").out))
    measured = pd.read_csv(source)
    assert list(pd.to_datetime(stored.time)) == list(pd.to_datetime(measured.time))
    for column, tolerance in {"temp_module": 0.3, "poa_global": 3, "wind_speed": 0.2}.items():
        assert ((stored[column] - measured[column]).abs() < tolerance).all()


@pytest.mark.slow
def test_an_empty_database_refills_from_the_board(broker, watcher, spawn, tmp_path):
    spawn("simulate", "--broker", broker.url, "--days", 1, "--speed", "max", "--linger", 60)
    eventually(lambda: len(watcher.of("record")) == 1440)
    spawn("collect", "--broker", broker.url, "--db", tmp_path / "a.db")
    eventually(lambda: count(tmp_path / "a.db", "sim-1") == 1440)


def test_a_second_run_on_the_same_flash_follows_the_first(broker, watcher, cli, tmp_path):
    for _ in range(2):
        cli(
            "simulate",
            "--broker",
            broker.url,
            "--days",
            0.025,
            "--speed",
            "max",
            "--state",
            tmp_path,
        )
    records = eventually(lambda: len(watcher.of("record")) >= 72 and watcher.of("record"))
    assert [(r["seq"], r["time"] - records[0]["time"]) for r in records] == [
        (n + 1, 60 * n) for n in range(72)
    ]


def test_a_replay_goes_on_where_it_stopped(broker, watcher, cli, tmp_path):
    tables.weather(0.05).to_csv(tmp_path / "a.csv")
    replay = ["--weather", tmp_path / "a.csv", "--speed", "max", "--state", tmp_path]
    for limit in (["--days", 0.025], []):
        assert cli("simulate", "--broker", broker.url, *replay, *limit).code == 0
    records = eventually(lambda: len(watcher.of("record")) >= 72 and watcher.of("record"))
    assert [r["time"] - records[0]["time"] for r in records] == [60 * n for n in range(72)]


@pytest.mark.slow
def test_a_measured_week_passes_through_the_budget_kit(data, broker, spawn, cli, tmp_path):
    source, database = data / "clean" / "albuquerque-1min.csv", tmp_path / "a.db"
    collector = spawn("collect", "--broker", broker.url, "--db", database)
    eventually(lambda: "subscribed" in collector.output())
    replay = ["--rig", ROOT / "hardware" / "budget.toml", "--weather", source, "--speed", "max"]
    assert cli("simulate", "--broker", broker.url, *replay).code == 0
    eventually(lambda: count(database, "rig-1") == 10080)
    stored = pd.read_csv(io.StringIO(cli("export", "--db", database, "--device", "rig-1").out))
    measured = pd.read_csv(source)
    measured["temp_air"] -= measured["temp_air"].diff().fillna(0) / 12  # a DHT22 is a sample late
    for column, step in {"temp_module": 0.0625, "temp_air": 0.1, "poa_global": 0.45}.items():
        assert ((stored[column] - measured[column]).abs() <= step).all(), column
