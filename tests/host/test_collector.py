import json
import sqlite3

import pytest

from pvtherm.broker_url import BrokerUrl
from pvtherm.collector import Collector
from pvtherm.store import Store
from support import eventually
from support.bench import record
from support.brokers import Watcher

TOPIC = "pvtherm/rig-1/record"


@pytest.fixture
def store(tmp_path, cleanup):
    return cleanup(Store(str(tmp_path / "a.db"), create=True))


def started(broker, store):
    collector = Collector(BrokerUrl.parse(broker.url), store, "pvtherm")
    collect(collector, lambda: collector.subscriber.subscribed)
    return collector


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
        patch.setattr(store, "write", lambda batch: 1 / 0)
        collect(collector, lambda: False)
    collector.subscriber.close()
    collect(started(broker, store), lambda: stored(store) == [1])


def test_it_resumes_after_the_broker_restarts(broker, store, cleanup):
    collector = started(broker, store)
    broker.close()
    collect(collector, lambda: not collector.subscriber.subscribed)
    broker.start()
    collect(collector, lambda: collector.subscriber.subscribed)
    cleanup(Watcher(broker.port)).publish(TOPIC, record())
    collect(collector, lambda: stored(store) == [1])


def test_it_asks_for_what_the_board_has_sent_and_it_lacks(broker, watcher, store):
    collector = started(broker, store)
    watcher.publish(TOPIC, record(seq=4))
    journal = {"log": "9f3a61c2", "first": 2, "last": 6, "sent": 6, "backlog": 0}
    watcher.publish(
        "pvtherm/rig-1/status", {"v": 1, "device": "rig-1", "online": True, "journal": journal}
    )
    collect(collector, lambda: watcher.of("command"))
    assert watcher.of("command")[0]["ranges"] == [[2, 3], [5, 6]]
