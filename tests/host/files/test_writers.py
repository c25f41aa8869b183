import csv
import io
import sqlite3

import numpy as np
import pandas as pd
import pytest
import toa5

from pvtherm.analysis import read
from pvtherm.store import Batch, Store
from support.bench import NOON, record
from support.stored import write


@pytest.fixture
def export(cli, database, cleanup):
    batch = Batch(0)
    for n in range(1, 13):
        values = {
            "temp_air": None if n == 2 else n,
            "wind_gust": n,
            "wind_direction": 350 + n % 2 * 20 - n % 2 * 360,
        }
        batch.add("record", record(seq=n, time=NOON + 60 * n, model="=cmd", **values))
    cleanup(Store(database, create=True)).write(batch)
    return lambda *arguments: cli("export", "--db", database, "--device", "rig-1", *arguments)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.csv", "a.parquet", "a.dat"])
def test_our_own_reader_reads_each_format(export, tmp_path, name):
    assert (
        export(
            "-o", tmp_path / name, "--start", "2026-12-18T13:01+01:00", "--end", "2026-12-18 12:04"
        ).code
        == 0
    )
    table = read(tmp_path / name)
    assert list(table.index) == list(
        pd.to_datetime([NOON + 120, NOON + 180, NOON + 240], unit="s", utc=True)
    )
    assert list(table.temp_air.fillna(-1)) == [-1, 3, 4] and set(table.temp_module_2) == {45.93}


def test_pytoa5_reads_toa5(export):
    table = toa5.read_pandas(io.StringIO(export("--format", "toa5").out))
    assert table.attrs["toa5_env_line"].station_name == "rig-1"
    air = table.filter(like="temp_air").iloc[:, 0]
    assert air.isna().sum() == 1 and air.sum() == 76
    assert set(table.filter(like="model").iloc[:, 0]) == {"'=cmd"}


@pytest.mark.slow
def test_resampling_takes_means_gusts_and_directions_each_in_its_own_way(export):
    first, _, last = csv.DictReader(io.StringIO(export("--resample", 5).out))
    assert (first["time"], first["temp_air"], first["wind_gust"]) == (
        "2026-12-18T12:05:00+00:00",
        "3.25",
        "5.0",
    )
    assert (first["flags"], last["flags"]) == ("", "partial")
    (pair, *_) = csv.DictReader(io.StringIO(export("--resample", 2).out))
    assert pair["wind_direction"] == "0.0"
    assert "multiple" in export("--resample", 1.5).err


def test_a_few_records_do_not_make_a_daily_mean(export):
    (day,) = csv.DictReader(io.StringIO(export("--resample", 1440).out))
    assert (day["temp_module"], day["flags"]) == ("", "partial")


def test_a_backup_is_made_while_a_collector_writes(export, cli, database, tmp_path):
    if not database.startswith("postgresql"):
        writer = sqlite3.connect(database, isolation_level=None)
        writer.execute("BEGIN IMMEDIATE")
        writer.execute("DELETE FROM records")
    assert cli("backup", "--db", database, "-o", tmp_path / "copy.db").code == 0
    assert cli("export", "--db", tmp_path / "copy.db", "--device", "rig-1").out == export().out
    assert "exists" in cli("backup", "--db", database, "-o", tmp_path / "copy.db").err


def test_resampled_spread_is_that_of_all_the_samples(cli, store, database):
    halves = [
        {"poa_global": 100 * n, "poa_global_min": 90 * n, "poa_global_std": 3} for n in (1, 2)
    ]
    write(store, "record", *(record(seq=n, time=NOON + 60 * n, **halves[n - 1]) for n in (1, 2)))
    (row,) = csv.DictReader(
        io.StringIO(cli("export", "--db", database, "--device", "rig-1", "--resample", 2).out)
    )
    assert float(row["poa_global_min"]) == 90
    assert float(row["poa_global_std"]) == pytest.approx(np.std([97, 103, 197, 203]), abs=0.001)


def test_the_columns_of_0_1_keep_their_places(export):
    values = "poa_global,temp_air,relative_humidity,wind_speed,wind_gust,wind_direction,"
    values += "temp_module,temp_module_1,temp_module_2,temp_predicted,power_expected,heat_loss"
    assert export().out.startswith(
        f"time,device,log,seq,interval,{values},model,boot,uptime,flags,"
    )
    header = export("--format", "toa5").out.splitlines()[1].replace('"', "")
    assert header.startswith(f"TIMESTAMP,RECORD,{values},model,flags,")
