"""Corrections and exclusions, as every reader sees them. Expected values are worked by hand."""

import csv
import io
import json
import time

import pytest

from pvtherm.analysis import read_database
from pvtherm.store import Selection, corrections, logbook, summary
from pvtherm.web.series import series
from support.bench import NOON, record
from support.stored import at, column, minutes, period, status, write

RIG = Selection("rig-1")
DATASHEET = {"power": 250, "gamma": -0.004, "delta_t": 2.5}
COOLED = {"temp_module_1": 38.0, "temp_module": 38.0, "flags": []}
MODULES = {"cooled": COOLED, "west": COOLED | {"poa_global": 500.0}}


def only(store, device="rig-1"):
    (found,) = store.records(device)
    return found


def test_a_correction_is_read_everywhere_until_it_is_undone(command, store, database):
    write(store, "record", *minutes(1, 4, poa_global=800))
    sent = command("export", "--device", "rig-1").out
    made = command("correct", "rig-1", "poa_global", "--gain", 0.5, "--offset", -10, *period(1, 3))
    assert "2 records" in made.out and made.out.split()[-1] == "1"
    assert list(read_database(database, "rig-1").poa_global) == [800, 390, 390, 800]
    rows = list(csv.DictReader(io.StringIO(command("export", "--device", "rig-1").out)))
    assert [row["flags"] for row in rows] == ["", *["poa_global:corrected"] * 2, ""]
    assert ["x 0.5 - 10" in row["history"] for row in rows] == [False, True, False, False]
    assert command("export", "--device", "rig-1", "--raw").out == sent
    assert store.record_of(record(seq=2))["poa_global"] == 390
    assert column(store, "temp_predicted") == [45.37] * 4 and store.events("rig-1") == []

    assert command("undo", "rig-1", 1).out.split()[-1] == "1"
    assert list(store.records("rig-1")) == list(store.records("rig-1", raw=True))
    (entry,) = json.loads(command("history", "rig-1", "--json").out)
    assert entry["withdrawn"] >= entry["time"] and "Withdrawn" in command("history", "rig-1").out
    assert "already withdrawn" in command("undo", "rig-1", 1).err
    assert command("exclude", "rig-1", *period(0, 1)).out.split()[-1] == "2"


def test_overlapping_corrections_compose_in_the_order_made(command, store):
    write(store, "record", *minutes(1, 4, temp_air=10))
    command("correct", "rig-1", "temp_air", "--offset", 1, *period(0, 2))
    command("correct", "rig-1", "temp_air", "--gain", 2, *period(1, 4))
    command("exclude", "rig-1", "temp_air", *period(3, 4))
    assert column(store, "temp_air") == [11, 22, 20, None]
    assert column(store, "flags")[3] == ["temp_air:excluded"]


def test_with_no_end_it_leaves_later_records_alone(command, store, monkeypatch):
    monkeypatch.setattr(time, "time", lambda: NOON + 90)
    write(store, "record", *minutes(1, 2, temp_air=10))
    assert "at the last record" in command("correct", "rig-1", "temp_air", "--offset", 1).out
    write(store, "record", *minutes(1, 3, temp_air=10))  # the first two are fetched again
    assert column(store, "temp_air") == [11, 11, 10]


def test_an_undated_record_is_corrected_once_it_has_a_date(store):
    write(
        store,
        "record",
        record(temp_air=10),
        record(seq=2, time=None, boot="b1", uptime=5, temp_air=10),
    )
    corrections.correct(store, RIG, "temp_air", offset=1)
    assert column(store, "temp_air") == [10, 11]
    write(store, "status", status(boot_time=NOON - 600))
    assert column(store, "temp_air") == [11, 11]


@pytest.mark.parametrize(
    ("sent", "change", "expected"),
    [
        ({"wind_speed": 0.1, "wind_gust": 3}, ("wind_speed", 2, -1), (0, 5)),
        ({"wind_direction": 350}, ("wind_direction", 1, 25), (15,)),
        ({"relative_humidity": 99}, ("relative_humidity", 1, 3), (100,)),
        (
            {"poa_global_min": 700, "poa_global_max": 900, "poa_global_std": 50},
            ("poa_global", 0.5, 10),
            (360, 460, 25),
        ),
        ({"voltage": 30, "current": 5, "power_measured": 149}, ("current", 2, 1), (30, 11, 328)),
        (
            {"temp_module_1": 40, "temp_module_2": 42, "temp_module": 41, "temp_module_max": 43},
            ("temp_module", 1, -1),
            (39, 41, 40, 42),
        ),
        (
            {"temp_module_1": 40, "temp_module_2": 42, "temp_module": 41, "temp_module_max": 43},
            ("temp_module_2", 1, -1),
            (40, 41, 40.5, 42.5),
        ),
    ],
)
def test_what_comes_from_the_same_samples_follows(store, sent, change, expected):
    write(store, "record", record(**sent))
    corrections.correct(store, RIG, *change)
    assert tuple(only(store)[field] for field in sent) == expected


@pytest.mark.parametrize("reason", ["stuck", "left_out"])
def test_the_mean_is_of_the_sensors_that_the_board_had_in_it(store, reason):
    sensors = {"temp_module_1": 40, "temp_module_2": 42, "temp_module_3": 20, "temp_module": 41}
    write(store, "record", record(**sensors, temp_module_max=43, flags=[f"temp_module_3:{reason}"]))
    means = []
    corrections.correct(store, RIG, "temp_module_3", offset=21)
    for sensor in ("temp_module_2", "temp_module_1"):
        means.append((only(store)["temp_module"], only(store)["temp_module_max"]))
        corrections.exclude(store, RIG, sensor)
    assert means == [(41, 43), (40, None)] and only(store)["temp_module"] is None


def test_expected_power_uses_the_datasheet_of_its_time(store):
    values = {"poa_global": 1000, "temp_module": 48, "power_expected": 1, "heat_loss": 1}
    write(store, "record", *minutes(1, 3, **values))
    for n, power in ((1, 250), (2, 200)):
        change = {"device": "rig-1", "log": "9f3a61c2", "n": n, "seq": n, "name": "module"}
        write(store, "settings", change | {"value": DATASHEET | {"power": power}})
    corrections.correct(store, RIG, "poa_global", gain=0.8)  # the cells are at 50 C, and lose 10 %
    corrections.exclude(store, Selection("rig-1", NOON + 120), "temp_module")
    assert column(store, "power_expected") == [180, 144, None]
    assert column(store, "heat_loss") == [20, 16, None]


@pytest.mark.parametrize(
    ("device", "expected"),
    [
        ("rig-1", [400, 400, 500]),
        ("rig-1/cooled", [400, 400, 500]),
        ("rig-1/west", [800, 800, 250]),
    ],
)
def test_a_sensor_s_correction_reaches_the_modules_that_use_it(store, device, expected):
    write(store, "record", record(poa_global=800, modules=MODULES))
    corrections.correct(store, Selection(device), "poa_global", gain=0.5)
    for view, poa in zip(("rig-1", "rig-1/cooled", "rig-1/west"), expected, strict=True):
        is_changed = poa in (400, 250)
        assert only(store, view)["poa_global"] == poa
        assert only(store, view)["flags"] == ["poa_global:corrected"] * is_changed
        assert [e["field"] for e in logbook.entries(store, view)] == ["poa_global"] * is_changed


def test_excluding_everything_takes_a_module_s_own_sensors_or_the_whole_rig(command, store):
    write(store, "record", *minutes(1, 3, modules=MODULES, temp_air=10))
    command("exclude", "rig-1/cooled", *period(0, 1))
    command("exclude", "rig-1", *period(1, 2))
    assert column(store, "temp_module_1", "rig-1/cooled") == [None, None, 38]
    assert column(store, "temp_module", "rig-1/west") == [38, None, 38]
    assert column(store, "temp_air", "rig-1/cooled") == [10, None, 10]
    assert [e["field"] for e in json.loads(command("history", "rig-1", "--json").out)] == [
        "cooled/*",
        None,
    ]


def test_a_range_has_the_corrections_whose_period_overlaps_it(store):
    write(store, "record", *minutes(1, 9))
    for start, end in ((None, 2), (2, 4), (4, 6)):
        corrections.exclude(store, Selection("rig-1", start and NOON + 60 * start, NOON + 60 * end))
    history = logbook.entries(store, "rig-1")
    assert [e["id"] for e in logbook.in_range(history, NOON + 120, NOON + 240)] == [2]
    assert [e["id"] for e in logbook.in_range(history, None, NOON + 121)] == [1, 2]


def test_only_its_own_hours_are_summarised_again_and_at_once(command, store):
    write(
        store, "record", *(record(seq=n, time=NOON + 3600 * n, interval=3600) for n in range(1, 4))
    )
    long_range = Selection("rig-1", NOON - 9 * 86400, NOON + 86400)
    series(store, long_range, 3000)
    store.db.query("DELETE FROM hours WHERE hour = ?", NOON // 3600 + 2)
    write(store, "record", record(seq=4, time=NOON + 4 * 3600, interval=3600))
    command("exclude", "rig-1", *period(0, 60))
    assert not summary.refresh(store, "rig-1")
    assert series(store, long_range, 3000)["values"]["temp_air"]["mean"] == (None, 24.91, 24.91)
    command("undo", "rig-1", 1)
    assert "temp_air" in summary.hours(store, "rig-1", NOON, NOON + 3600)[0]["values"]


def test_times_with_no_offset_are_in_the_zone_given(command, store):
    write(store, "record", *minutes(1, 3, temp_air=10))
    local = ("--start", "2026-12-18T13:01", "--end", at(2), "--tz", "Europe/Berlin")
    command("exclude", "rig-1", "temp_air", *local)
    assert column(store, "temp_air") == [10, None, 10]
    assert len(command("export", "--device", "rig-1", *local).out.splitlines()) == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("rig-1 temp_air", "change nothing"),
        *((f"rig-1 temp_air --gain={gain}", "above 0") for gain in (0, -1, "nan", "inf")),
        ("rig-1 temp_air --offset nan", "offset must"),
        ("rig-1 temp_predicted --gain 2", "calculated"),
        ("rig-1 poa_global_max --gain 2", "calculated"),
        ("rig-1 sun --gain 2", "not a field"),
        ("rig-1 voltage --gain 2", "no value of voltage"),
        ("rig-1 temp_module_3 --gain 2", "no value of temp_module_3"),
        ("rig-2 temp_air --gain 2", "no device"),
        ("rig-1/east temp_air --gain 2", "no module"),
        ("rig-1 temp_air --gain 2 --board x", "no board"),
        ("rig-1 temp_air --gain 2 --end 2020-01-01", "no records"),
        ("rig-1 temp_air --gain 2 --start 2027-01-02 --end 2027-01-01", "empty"),
        ("rig-1 temp_air --gain 2 --start 2026-10-25T02:30 --tz Europe/Berlin", "daylight saving"),
    ],
)
def test_a_mistake_is_refused_and_nothing_is_stored(command, store, arguments, cause):
    write(store, "record", record())
    refusal = command("correct", *arguments.split())
    assert refusal.code == 1 and cause in refusal.err and logbook.entries(store, "rig-1") == []
