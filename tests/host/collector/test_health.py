import shutil
import time

import pytest

from pvrig.durations import DAY_S, HOUR_S
from pvtherm.collector import CollectorStatus, Health
from pvtherm.collector.requests import SyncRequests
from support.stored import minutes, status, write


@pytest.fixture(autouse=True)
def disk(monkeypatch):
    usage = [100e9, 0, 50e9]
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    return usage


@pytest.fixture
def now(monkeypatch):
    """The current time, in a list so that a test can advance it."""
    clock = [int(time.time())]
    monkeypatch.setattr(time, "time", lambda: clock[0])
    return clock


def kinds(health):
    return [(problem.kind, problem.device) for problem in health.problems()]


def test_a_rig_is_silent_soon_after_its_will_or_after_three_missed_statuses(store, database, now):
    write(store, "status", status(device="a"), status("B", device="b", online=False))
    found = []
    for seconds in (20, 20, 150):
        now[0] += seconds
        found.append(kinds(Health(database)))
    assert found == [[], [("silent", "b")], [("silent", "a"), ("silent", "b")]]


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["collector", "broker", "database"])
def test_a_server_that_cannot_receive_does_not_look_like_dead_rigs(store, database, now, fault):
    collector_status = CollectorStatus()
    health = Health(database, collector_status)
    write(store, "status", status(device="dead"), at=now[0] - DAY_S)
    write(store, "status", status("B", device="well"))
    collector_status.heartbeat()
    for _ in range(60):
        now[0] += 10
        if fault != "collector":
            collector_status.set_fault(fault, "It is down")
    assert kinds(health) == [(fault, None), ("silent", "dead")]
    collector_status.set_fault("broker", None)
    for seconds in range(10, 200, 10):
        collector_status.heartbeat()
        assert (("silent", "well") in kinds(health)) == (seconds > 180)
        now[0] += 10


def test_a_journal_is_warned_of_two_days_before_it_overflows(store, database, now):
    timing, journal = {"record": 60}, {"capacity": 10 * 1440}
    write(store, "status", status(journal=journal, timing=timing))
    now[0] += 8 * DAY_S - HOUR_S
    assert kinds(Health(database)) == [("silent", "rig-1")]
    now[0] += 2 * HOUR_S
    assert ("journal", "rig-1") in kinds(Health(database))


def test_losses_clashes_and_future_dates_are_problems(store, database):
    write(store, "record", *minutes(5, 9), *minutes(5, 9, log="B"))
    write(store, "record", *minutes(10, 10, start=4_070_000_000))
    store.add_losses("rig-1", "9f3a61c2", [(1, 4)])
    assert [kind for kind, _ in kinds(Health(database))] == ["name_clash", "clock", "loss"]
    assert "lost 4 records" in Health(database).problems()[-1].message


def test_a_full_disk_and_a_missing_database_are_server_problems(tmp_path, disk):
    disk[2] = 2e9
    problems = Health(str(tmp_path / "gone.db")).problems()
    assert [(p.kind, p.is_server_problem()) for p in problems] == [
        ("disk", True),
        ("database", True),
    ]


@pytest.mark.parametrize(("source", "corrected"), [("host", True), ("ntp", False), ("rtc", False)])
def test_a_clock_error_is_reported_and_corrected_only_if_the_host_set_the_clock(
    store, database, now, source, corrected
):
    reported = status(clock=source, time=now[0] + 5 * HOUR_S, uptime=100)
    write(store, "status", reported)
    assert "5 h ahead of" in Health(database).problems()[0].message
    requests = SyncRequests(delay=0)
    requests.add_statuses({("rig-1", "9f3a61c2"): reported})
    assert ["set_time" in command for _, command in requests.due(store)] == [True] * corrected
    write(store, "status", reported | {"time": now[0] + 1, "uptime": 101})
    (step,) = Health(database).problems()
    assert "put back by 5 h" in step.message and "rigs shift" in step.message


@pytest.mark.parametrize(
    ("changes", "kind", "text"),
    [
        ({"fell_back": True, "mode_reason": "it kept crashing"}, "light_mode", "it kept crashing"),
        ({"spare_image": True}, "spare_image", "spare image"),
        ({"damaged": ["examiner.json"]}, "damage", "damaged file: examiner.json"),
    ],
)
def test_a_fall_back_or_a_damaged_file_is_one_problem(store, database, changes, kind, text):
    write(store, "status", status(mode="light", fell_back=False, damaged=[]))
    assert kinds(Health(database)) == []
    for n in range(2):
        write(store, "status", status(**changes), at=int(time.time()) + n)
    (problem,) = Health(database).problems()
    assert problem.kind == kind and text in problem.message


def test_a_clock_that_is_put_back_while_the_server_runs_changes_no_rig_s_silence(now):
    collector_status = CollectorStatus()
    collector_status.heartbeat()
    now[0] -= 5 * HOUR_S
    heard = now[0]
    for seconds in range(0, 300, 10):
        collector_status.heartbeat()
        assert collector_status.is_silent(heard) == (seconds >= 180)
        now[0] += 10


def test_a_page_alone_knows_whether_a_collector_runs(store, database, now):
    write(store, "status", status())
    store.set_meta("heard_until", str(now[0]))
    health, found = Health(database, collector_status := CollectorStatus()), []
    for _ in range(30):
        collector_status.follow_others(store)
        found.append(kinds(health))
        now[0] += 10
    assert found[0] == [] and found[-1] == [("collector", None)]
