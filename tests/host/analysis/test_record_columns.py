import random

import pandas as pd
import pytest

from pvrig.record import FIELDS
from pvtherm.analysis import read_database
from pvtherm.store import Selection, corrections
from support import stored
from support.bench import NOON, record


def changing_records(seed):
    """Sensors, fields and module b come and go, and so does b's own irradiance."""
    chance = random.Random(seed)
    for n in range(60):
        if n % 5 == 0:
            sensors, power = chance.randrange(4), chance.choice([None, 200.0])
            own = chance.choice([None, {}, {"poa_global": 500.0 + n}, {"poa_global": None}])
        values = {f"temp_module_{i + 1}": 40.0 + n + i for i in range(sensors)}
        values |= {"temp_module": 41.0 + n, "power_measured": power}
        further = {"b": values | (own or {}) | {"flags": []}} if own is not None or n == 30 else {}
        yield record(seq=n, time=NOON + 60 * n, poa_global=700.0 + n, modules=further, **values)


@pytest.mark.parametrize("seed", range(5))
def test_a_table_has_the_values_of_its_records(store, database, seed, monkeypatch):
    monkeypatch.setattr("pvtherm.analysis.record_columns._CHUNK_ROWS", 4)
    stored.write(store, "record", *changing_records(seed))
    for first, last in (10, 22), (20, 25), (40, 43):
        period = Selection("rig-1", NOON + 60 * first, NOON + 60 * last)
        corrections.correct(store, period, "poa_global", gain=0.9)
    for device in "rig-1", "rig-1/b":
        names = ["time", *FIELDS, *store.module_sensors(device)]
        expected = pd.DataFrame(store.records(device), columns=names, dtype=float)
        times = pd.to_datetime(expected.pop("time").astype(int), unit="s", utc=True)
        expected = expected.set_index(times).dropna(axis=1, how="all")
        table = read_database(database, device)
        pd.testing.assert_frame_equal(table, expected, check_index_type=False)
