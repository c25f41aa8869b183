import json
import time
from contextlib import closing

import pytest

from pvtherm.collector import CollectorStatus, Health, channel, notifier, pending_alerts
from pvtherm.collector.channel import AppriseUrl, NotificationChannel
from pvtherm.collector.heartbeat import Heartbeat
from pvtherm.collector.notice import Notice
from pvtherm.collector.notifier import Notifier
from support import eventually
from support.inbox import Inbox
from support.stored import minutes, status, write

HOT = ["temp_module:over_limit"]


@pytest.fixture
def database(tmp_path):
    return str(tmp_path / "rigs.db")


@pytest.fixture
def inbox(cleanup, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: (100e9, 0, 50e9))
    for module, name in ((notifier, "_POLL_EVERY_S"), (channel, "_FIRST_RETRY_S")):
        monkeypatch.setattr(module, name, 0.05)
    for module, name in ((notifier, "_GRACE_S"), (pending_alerts, "_QUIET_S")):
        monkeypatch.setattr(module, name, 0.3)
    return cleanup(Inbox())


@pytest.fixture
def start(inbox, database, store, cleanup):
    return lambda collector_status=None: cleanup(
        Notifier([inbox.url], database, Health(database, collector_status))
    )


def wait_for_messages(inbox, count):
    """Check that exactly `count` messages arrive in all, and return the last."""
    eventually(lambda: len(inbox.bodies) >= count)
    time.sleep(0.6)  # time for an unwanted message to arrive
    assert len(inbox.bodies) == count
    return inbox.bodies[-1]


@pytest.mark.slow
def test_each_incident_is_notified_once_and_a_restart_repeats_none(inbox, store, start):
    first = start()
    write(store, "record", *minutes(1, 2, flags=HOT))
    assert "rig-1" in wait_for_messages(inbox, 1) and "above the set limit" in inbox.bodies[0]
    write(store, "status", status(last=2, online=False), at=int(time.time()) - 60)
    assert "rig-1 has been silent" in wait_for_messages(inbox, 2)
    first.close()
    start()
    wait_for_messages(inbox, 2)
    write(store, "status", status(last=2))
    assert wait_for_messages(inbox, 3) == "rig-1 is back."
    write(store, "record", *minutes(3, 3))
    assert "ended" in wait_for_messages(inbox, 4)
    assert inbox.types == ["warning", "warning", "success", "success"]


@pytest.mark.slow
def test_a_sticking_anemometer_is_notified_when_it_first_comes_back(inbox, store, start):
    start()
    for n, count in enumerate((1, 2, 3, 3, 3), 1):
        write(store, "record", *minutes(n, n, flags=["wind_speed:stopped"] * (n % 2)))
        last = wait_for_messages(inbox, count)
    assert "comes and goes" in last


@pytest.mark.slow
def test_a_backlog_gives_one_summary(inbox, store, start):
    start()
    write(store, "status", status(last=900, journal={"backlog": 800}))
    for n in range(1, 40, 2):
        write(store, "record", *minutes(n, n, flags=HOT), *minutes(n + 1, n + 1))
        time.sleep(0.4 * (n == 9))
    write(store, "status", status(last=40))
    assert "20 incidents began and 20 ended" in wait_for_messages(inbox, 1)


def test_a_failing_channel_is_retried_over_a_restart_and_its_secret_is_not_logged(
    inbox, store, start, caplog, capfd
):
    caplog.set_level("DEBUG")
    inbox.refusals, first = 10**6, start()
    write(store, "record", *minutes(1, 1, flags=HOT))
    eventually(lambda: "retrying" in caplog.text)
    first.close()
    inbox.refusals = 1
    start()
    assert (
        "rig-1" in wait_for_messages(inbox, 1)
        and "hunter2" not in caplog.text + capfd.readouterr().err
    )


@pytest.mark.slow
def test_a_missing_database_is_notified_and_does_not_end_a_rig_s_problem(
    inbox, database, store, start, tmp_path
):
    write(store, "status", status(online=False), at=int(time.time()) - 60)
    collector_status = CollectorStatus()
    collector_status.heartbeat()
    start(collector_status)
    wait_for_messages(inbox, 1)
    store.close()
    for file in tmp_path.glob("rigs.db*"):
        file.rename(tmp_path / f"away-{file.name}")
    assert "no database" in wait_for_messages(inbox, 2)


def test_a_url_that_apprise_does_not_know_is_refused_and_not_shown(cli):
    result = cli("collect", "--broker", "mqtt://127.0.0.1:1", "--notify", "nonsense://hunter2")
    assert "notification URL 1" in result.err and "hunter2" not in result.err


def go_silent(store, device="rig-1"):
    write(store, "status", status(online=False, device=device), at=int(time.time()) - 60)


@pytest.mark.slow
def test_a_flapping_rig_is_notified_once_as_such_also_over_a_restart(inbox, store, start):
    running = start()
    for n in range(6):
        go_silent(store)
        time.sleep(0.25)
        write(store, "status", status())
        time.sleep(0.25)
        if n == 3:
            running.close()
            start()
    assert "comes and goes" in wait_for_messages(inbox, 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "change", [["delete", "rig-1"], ["retire", "rig-1"], ["rename", "rig-1", "b"]]
)
def test_a_silent_rig_that_is_taken_away_is_not_back(inbox, store, database, start, cli, change):
    start()
    go_silent(store)
    wait_for_messages(inbox, 1)
    assert cli("rigs", *change, "--db", database, "--yes").code == 0
    assert "is back" not in wait_for_messages(inbox, 1 + (change[0] == "rename"))


@pytest.mark.slow
def test_a_clash_a_full_journal_and_a_loss_each_have_an_ending(inbox, store, database, start, cli):
    write(store, "record", *minutes(5, 9), *minutes(5, 9, log="B"))
    full = {"journal": {"backlog": 900, "capacity": 1000}, "timing": {"record": 60}}
    write(store, "status", status(last=9, **full))
    store.add_losses("rig-1", "9f3a61c2", [(1, 4)])
    start()
    eventually(lambda: len("\n".join(inbox.bodies).splitlines()) == 3)
    assert "failure" in inbox.types
    inbox.bodies.clear()
    cli("rigs", "delete", "rig-1", "--board", "B", "--db", database, "--yes")
    write(store, "record", *minutes(1, 4))
    write(store, "status", status(last=9))
    eventually(lambda: len("\n".join(inbox.bodies).splitlines()) == 3)
    assert inbox.types[-1] == "success"


@pytest.mark.slow
def test_a_muted_rig_is_quiet_and_afterwards_only_what_lasts_is_notified(
    inbox, store, database, start, cli
):
    write(store, "record", *minutes(1, 1))
    assert "muted until" in cli("mute", "rig-1", "--for", "2h", "--db", database).out
    start()
    write(store, "record", *minutes(2, 2, flags=HOT), *minutes(3, 3))
    go_silent(store)
    time.sleep(1)
    assert inbox.bodies == []
    assert cli("mute", "rig-1", "--for", "0", "--db", database).code == 0
    assert "silent" in wait_for_messages(inbox, 1)


@pytest.mark.slow
def test_of_two_notifiers_one_sends_and_the_other_takes_over(inbox, store, start):
    first = start()
    time.sleep(0.3)
    start()
    go_silent(store)
    wait_for_messages(inbox, 1)
    first.close()
    write(store, "status", status())
    assert wait_for_messages(inbox, 2) == "rig-1 is back."


def test_after_an_outage_what_is_still_wrong_comes_first(inbox, cleanup):
    inbox.refusals, queue = 10**6, cleanup(NotificationChannel(AppriseUrl(inbox.url, 1)))
    queue.add([Notice("old", "still open", "warning")])
    for n in range(1100):
        queue.add(
            [Notice(f"{n}", f"{n} began", "warning"), Notice(f"{n}", f"{n} ended", "success")]
        )
    queue.add([Notice("new", "disk full", "failure")])
    inbox.refusals = 0
    eventually(lambda: any("disk full" in body for body in inbox.bodies))
    lines = inbox.bodies[-1].splitlines()
    assert lines[:3] == ["disk full", "still open", "1099 ended"] and "began" not in str(lines)
    assert lines[-1] == "And 980 more, of which 980 have ended." and inbox.types[-1] == "failure"


@pytest.mark.slow
@pytest.mark.parametrize(("delay", "option", "count"), [(4.5, "", 1), (0.5, "?rto=0.2", 2)])
def test_a_slow_target_does_not_get_a_notice_without_end(inbox, cleanup, delay, option, count):
    inbox.delay, queue = delay, cleanup(NotificationChannel(AppriseUrl(inbox.url + option, 1)))
    queue.add([Notice("a", "first", "warning")])
    time.sleep(delay + 0.5)
    wait_for_messages(inbox, count)
    inbox.delay = 0
    queue.add([Notice("b", "second", "warning")])
    assert ("first" in wait_for_messages(inbox, count + 1)) == (count > 1)


def test_what_0_2_had_yet_to_send_is_sent(inbox, store, start):
    pending = {AppriseUrl(inbox.url, 1).id: ["rig-1 is back."]}
    store.set_meta("notices", json.dumps({"told": {}, "pending": pending}))
    start()
    assert wait_for_messages(inbox, 1) == "rig-1 is back."


def test_notify_test_says_whether_each_url_took_it(inbox, cli):
    assert cli("notify-test", inbox.url).code == 0 and "This is a test" in inbox.bodies[0]
    inbox.refusals = 1
    result = cli("notify-test", inbox.url)
    assert result.code == 1 and "did not take" in result.err and "hunter2" not in result.err


def test_the_heartbeat_stops_while_the_server_is_unwell(inbox, store, database, monkeypatch):
    for name in "_POLL_EVERY_S", "_PING_EVERY_S":
        monkeypatch.setattr(f"pvtherm.collector.heartbeat.{name}", 0.02)
    collector_status, url = CollectorStatus(), f"http://127.0.0.1:{inbox.server_port}/hunter2"
    collector_status.heartbeat()
    go_silent(store)  # which is the rig's problem, and not the server's
    with closing(Heartbeat(url, Health(database, collector_status))):
        eventually(lambda: inbox.pings > 1)
        collector_status.set_fault("database", "It is full")
        time.sleep(0.2)
        pings = inbox.pings
        time.sleep(0.3)
        assert inbox.pings == pings
    with pytest.raises(ValueError, match="https://host/path"):
        Heartbeat("file:///hunter2", Health(database))
