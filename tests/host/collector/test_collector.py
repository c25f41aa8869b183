import json
import shutil
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pvtherm.collector import Collector, CollectorStatus, Health
from pvtherm.mqtt import messages
from pvtherm.mqtt.broker_url import BrokerUrl
from pvtherm.store import Batch, Store
from pvtherm.web.api import with_state
from support import eventually, free_port
from support.bench import record
from support.brokers import Watcher
from support.stored import write

TOPIC = "pvtherm/rig-1/record"


@pytest.fixture
def path(tmp_path):
    return str(tmp_path / "a.db")


@pytest.fixture
def store(path, cleanup):
    return cleanup(Store(path, create=True))


def started(broker, store):
    collector = Collector(BrokerUrl.parse(broker.url), store.db.name, "pvtherm")
    collect(collector, lambda: collector.subscriber.subscribed)
    return collector


def status(**fields):
    return {"v": 1, "device": "rig-1", "online": True} | fields


def collect(collector, condition):
    eventually(lambda: collector.step() or condition())


def stored(store):
    return [r["seq"] for r in store.records("rig-1")]


def test_malformed_messages_are_set_aside_with_reasons(broker, watcher, store, tmp_path):
    collector = started(broker, store)
    bad = {
        b"\xff{": "Invalid JSON",
        b"[" * 10000: "recursion",
        b" " * 20000: "longer than",
        json.dumps(record(temp_air=float("nan"))): "temp_air",
        json.dumps(record(temp_module_2="hot")): "temp_module_2",
        json.dumps(record(seq=2**70)): "seq",
        json.dumps(record(time=1.5)): "time",
        json.dumps(record(v=2)): "v:",
        json.dumps(record(device="rig-2")): "topic",
    }
    for payload in [*bad, record(seq=7, added_later={"x": 1})]:
        watcher.publish(TOPIC, payload)
    collect(collector, lambda: stored(store) == [7])
    reasons = sqlite3.connect(tmp_path / "a.db").execute("SELECT reason FROM rejected").fetchall()
    for (reason,), expected in zip(reasons, bad.values(), strict=True):
        assert expected in reason


def test_a_message_is_delivered_again_if_the_collector_dies_before_commit(
    broker, watcher, store, monkeypatch
):
    collector = started(broker, store)
    watcher.publish(TOPIC, record())
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(Store, "write", lambda *_: 1 / 0)
        collect(collector, lambda: False)
    collector.close()
    collect(started(broker, store), lambda: stored(store) == [1])


def test_collecting_resumes_after_the_broker_restarts(broker, store, cleanup):
    collector = started(broker, store)
    broker.close()
    collect(collector, lambda: not collector.subscriber.subscribed)
    broker.start()
    collect(collector, lambda: collector.subscriber.subscribed)
    cleanup(Watcher(broker.port)).publish(TOPIC, record())
    collect(collector, lambda: stored(store) == [1])


def test_missing_records_are_requested_and_lost_ones_are_logged(broker, watcher, store):
    collector = started(broker, store)
    watcher.publish(TOPIC, record(seq=4))
    journal = {
        "log": "9f3a61c2",
        "first": 3,
        "last": 9,
        "sent": 9,
        "backlog": 0,
        "missing": [[6, 7]],
    }
    watcher.publish("pvtherm/rig-1/status", status(journal=journal))
    collect(collector, lambda: watcher.of("command"))
    assert watcher.of("command")[0]["ranges"] == [[3, 3], [5, 5], [8, 9]]
    assert store.losses("rig-1") == [("9f3a61c2", 1, 2), ("9f3a61c2", 6, 7)]


@pytest.mark.slow
@pytest.mark.parametrize("trouble", ["locked", "deleted", "full"])
def test_nothing_is_acknowledged_until_a_failing_database_works_again(
    broker, watcher, store, path, monkeypatch, trouble
):
    collector = started(broker, store)
    store.close()
    other = sqlite3.connect(path, isolation_level=None)
    if trouble == "locked":
        other.execute("BEGIN IMMEDIATE")
    elif trouble == "full":
        collector._store.db.query("PRAGMA max_page_count = 1")
    else:
        for file in Path(path).parent.glob("a.db*"):
            file.unlink()
    events, acknowledge = [], collector.subscriber.acknowledge
    collector.subscriber.acknowledge = lambda m: (events.append("ack"), acknowledge(m))
    pause = SimpleNamespace(
        time=time.time,
        monotonic=time.monotonic,
        sleep=lambda _: (events.append("wait"), other.rollback()),
    )
    monkeypatch.setattr("pvtherm.collector.collector.time", pause)
    watcher.publish(TOPIC, record(flags=["x" * 200] * 50))
    collect(collector, lambda: "ack" in events)
    assert events == ["wait", "ack"] and stored(Store(path)) == [1]


def test_a_flood_of_bad_messages_is_not_all_kept(broker, watcher, store):
    collector = started(broker, store)
    for _ in range(400):
        watcher.client.publish(TOPIC, "{", qos=1)
    watcher.publish(TOPIC, record())
    collect(collector, lambda: stored(store) == [1])
    assert 100 <= store.db.query("SELECT count(*) FROM rejected")[0][0] <= 200


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=5,
)
KEYS = st.sampled_from(
    [*record(), "online", "journal", "boot_time", "uptime", "temp_module_0", "errors"]
)


@pytest.mark.slow
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=200)
@given(
    kind=st.sampled_from(messages.COLLECTED),
    changes=st.dictionaries(KEYS, JSON, max_size=2),
    junk=st.binary(),
)
def test_any_input_is_stored_or_refused_and_never_under_another_device(
    database, kind, changes, junk
):
    with closing(Store(database, create=True)) as store:
        for payload in (junk, json.dumps(record(online=True) | changes).encode()):
            batch = Batch(0)
            with suppress(ValueError):
                batch.add(*messages.parse(f"pvtherm/rig-1/{kind}", payload))
            store.write(batch)
        assert {entry["device"] for entry in store.devices()} <= {"rig-1"}


@pytest.mark.slow
def test_collectors_share_the_load_of_one_server_database(
    broker, watcher, spawn, postgres, cleanup
):
    collectors = [
        spawn("collect", "--broker", broker.url, "--db", postgres, "--share", n) for n in "ab"
    ]
    eventually(lambda: all("subscribed" in c.output() for c in collectors))
    for seq in range(200):
        watcher.publish(TOPIC, record(seq=seq))
        watcher.publish(TOPIC, "bad" if seq < 2 else "")
        watcher.publish(TOPIC, "")
    store = cleanup(Store(postgres))
    eventually(lambda: stored(store) == list(range(200)))
    assert [c.output().count("set aside") for c in collectors] == [1, 1]


def test_an_unreachable_database_is_retried_and_its_password_is_not_logged(broker, spawn):
    url = f"postgresql://me:hunter2@127.0.0.1:{free_port()}/rigs"
    collector = spawn("collect", "--broker", broker.url, "--db", url)
    eventually(lambda: "retrying" in collector.output())
    assert "hunter2" not in collector.output() and collector.poll() is None


def test_a_plain_copy_is_up_to_date_and_the_log_shrinks(broker, watcher, store, path, monkeypatch):
    monkeypatch.setattr("pvtherm.collector.collector.CHECKPOINT_EVERY_S", 0)
    collector = started(broker, store)
    watcher.publish(TOPIC, record())
    collect(collector, lambda: stored(store) == [1])
    collect(collector, lambda: Path(f"{path}-wal").stat().st_size == 0)
    shutil.copy(path, f"{path}.copy")
    with closing(Store(f"{path}.copy")) as copy:
        assert stored(copy) == [1]


def test_after_a_fast_clock_is_put_right_a_dead_rig_is_silent_and_a_live_one_is_not(
    broker, watcher, store, path
):
    fast = int(time.time()) + 5 * 3600
    write(store, "status", status(), at=fast)
    write(store, "status", status(device="dead"), at=fast - 600)
    store.set_meta("heard_until", str(fast))
    collector_status = CollectorStatus()
    collector = Collector(BrokerUrl.parse(broker.url), path, "pvtherm", None, collector_status)
    collect(collector, collector_status.is_receiving)
    silent = [p.device for p in Health(path, collector_status).problems() if p.kind == "silent"]
    assert silent == ["dead"]
    assert [with_state(rig)["online"] for rig in store.devices()] == [False, True]


@pytest.mark.slow
@pytest.mark.parametrize("action", ["retire", "delete"])
def test_a_rig_that_has_left_has_no_problem_and_no_retained_message(
    broker, watcher, store, path, cli, cleanup, action
):
    topics = ["pvtherm/a_1/status", "pvtherm/other/status"]
    topics += [f"homeassistant/device/{name}/config" for name in ("a_5f1", "a_5f1_2fb")]
    for topic in topics:
        watcher.publish(topic, "{}", retain=True)
    write(store, "status", status(device="a_1", online=False, modules={"b": {}}), at=1)
    assert "a_1" in [problem.device for problem in Health(path).problems()]
    assert cli("rigs", action, "a_1", "--db", path, "--yes").code == 0
    assert "a_1" not in [problem.device for problem in Health(path).problems()]
    collector = started(broker, store)
    collect(collector, lambda: not store.db.query("SELECT * FROM retained_to_clear"))
    collector.step()
    newcomer = cleanup(Watcher(broker.port, "#"))
    eventually(lambda: newcomer.messages)
    time.sleep(0.2)
    assert [message.topic for message in newcomer.messages] == ["pvtherm/other/status"]
    write(store, "status", status(device="a_1"))
    assert not store.devices("a_1")[0]["retired"]
