import random
from contextlib import suppress

import pytest

from pvtherm.errors import UserError
from pvtherm.store import Selection, corrections
from support import stored
from support.bench import NOON, record

FIELDS = ["poa_global", "temp_air", "relative_humidity", "wind_speed", "wind_direction"]
FIELDS += ["temp_module", "voltage", "current", "power_measured", "temp_predicted"]


def records(chance, log, start):
    def part():
        sensors = {f"temp_module_{n}": float(chance.randint(30, 50)) for n in (1, 2, 3)}
        flags = ["temp_module_3:left_out"] * (chance.random() < 0.3)
        trusted = list(sensors.values())[: 3 - len(flags)]
        power = {"voltage": 30.0, "current": 5.0, "power_measured": 151.0, "temp_predicted": 41.0}
        return sensors | power | {"temp_module": sum(trusted) / len(trusted), "flags": flags}

    for n in range(1, 21):
        own = chance.choice([{}, {"poa_global": 500.0}, {"poa_global": None}])
        modules = {"b-2": part() | own} if n % 7 else {}
        weather = {"relative_humidity": 95.0, "wind_direction": 350.0, "modules": modules}
        yield record(log=log, seq=n, time=start + 60 * n, **weather, **part())


def check(store, rig):
    for module in "", "b-2":
        query = f"SELECT time, {', '.join(FIELDS)} FROM readings WHERE device = ? AND module = ?"
        rows = store.db.query(f"{query} ORDER BY time", rig, module)
        expected = store.records(f"{rig}/{module}".rstrip("/"))
        assert rows
        for row, each in zip(rows, expected, strict=True):
            assert row[0] == each["time"]
            assert list(row[1:]) == pytest.approx([each.get(f) for f in FIELDS], abs=1e-3), row


@pytest.mark.parametrize("seed", range(6))
def test_the_view_has_the_values_that_every_command_reads(store, database, cli, seed):
    chance = random.Random(seed)
    for log, start in ("A", NOON), ("B", NOON + 1800):
        stored.write(store, "status", stored.status(log, 20, board_id=log * 2))
        stored.write(store, "record", *records(chance, log, start))
    check(store, "rig-1")
    for _ in range(14):
        start = NOON + 60 * chance.randrange(45)
        device, board = (
            chance.choice(["rig-1", "rig-1/b-2"]),
            chance.choice([None, None, "AA", "BB"]),
        )
        selection = Selection(device, start, start + 60 * chance.randint(2, 25), board)
        field = chance.choice([*FIELDS[:8], "temp_module_1", "temp_module_3"])
        with suppress(UserError):  # no records are in that range
            if chance.random() < 0.25:
                corrections.exclude(store, selection, chance.choice([field, field, None]))
            else:
                corrections.correct(store, selection, field, 1.25, chance.choice([-8, 3]))
    check(store, "rig-1")
    corrections.undo(store, "rig-1", 2)
    check(store, "rig-1")
    for change in (
        ["shift", "rig-1", "--by=10m", *stored.period(10, 20)],
        ["rename", "rig-1", "roof"],
    ):
        assert cli("rigs", *change, "--db", database, "--yes").code == 0
    check(store, "roof")
