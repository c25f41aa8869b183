"""The uplink against real Mosquitto."""

import asyncio

import pytest

from support import eventually
from support.bench import Bench, online, until
from support.brokers import Watcher


def test_it_publishes_records_live_and_a_retained_status(tmp_path, broker, watcher, cleanup):
    rig = Bench(tmp_path, broker=broker.url)

    async def scenario():
        await rig.advance(120)
        await until(lambda: len(watcher.of("record")) == 2 and watcher.of("live"))

    online(rig, scenario)
    assert watcher.of("record") == [r | {"v": 1, "device": "rig-1"} for r in rig.records()]
    assert {(m.topic, m.qos) for m in watcher.messages} == {
        ("pvtherm/rig-1/record", 1),
        ("pvtherm/rig-1/live", 0),
        ("pvtherm/rig-1/status", 1),
        ("pvtherm/rig-1/settings", 1),
    }
    latecomer = cleanup(Watcher(broker.port))
    (status,) = eventually(lambda: latecomer.of("status"))
    assert (status["online"], status["journal"]["sent"], status["errors"]["count"]) == (False, 2, 2)


def test_the_last_will_marks_a_killed_rig_offline(broker, watcher, spawn):
    process = spawn("simulate", "--broker", broker.url)
    eventually(lambda: watcher.of("status"))
    process.kill()
    eventually(lambda: watcher.of("status")[-1]["online"] is False)


@pytest.mark.slow
def test_pings_keep_an_idle_connection_open(tmp_path, broker, watcher):
    rig = Bench(tmp_path, broker=broker.url, keepalive=2)
    online(rig, lambda: asyncio.sleep(5))
    eventually(lambda: len(watcher.of("status")) >= 2)
    assert [(s["online"], "version" in s) for s in watcher.of("status")] == [
        (True, True),
        (False, True),
    ]


def test_the_backlog_is_sent_after_a_broker_outage(tmp_path, broker):
    rig = Bench(tmp_path, broker=broker.url)

    async def scenario():
        broker.close()
        assert len(await rig.advance(3000)) == 50
        assert rig.app.outbox.backlog() == 50
        broker.start()
        watcher = Watcher(broker.port)  # before the uplink's task runs again
        await until(lambda: len(watcher.of("record")) >= 50)
        watcher.close()
        assert [r["seq"] for r in watcher.of("record")] == list(range(1, 51))

    online(rig, scenario)


def test_it_resends_on_request_and_refuses_invalid_commands(tmp_path, broker, watcher):
    rig = Bench(tmp_path, broker=broker.url)
    resend = {
        "id": "a",
        "command": "resend",
        "log": rig.app.journal.log,
        "ranges": [[2, 3], [5, 99]],
    }

    async def scenario():
        await rig.advance(300)
        await until(lambda: not rig.app.outbox.backlog())
        for command in (
            b"\xff",
            resend | {"ranges": [["2", 3]]},
            resend | {"log": "other"},
            resend,
        ):
            watcher.publish("pvtherm/rig-1/command", command)
        await until(lambda: len(watcher.of("record")) == 8)

    online(rig, scenario)
    assert [r["seq"] for r in watcher.of("record")] == [1, 2, 3, 4, 5, 2, 3, 5]
    assert [r["ok"] for r in watcher.of("reply")] == [False, False, False, True]


@pytest.mark.slow
def test_a_backlog_drains_on_a_link_too_slow_for_a_whole_batch(tmp_path, broker, monkeypatch):
    rig = Bench(tmp_path, broker=broker.url, keepalive=2)  # so that a wait may take a second
    drain = asyncio.StreamWriter.drain

    async def slow_drain(writer):
        await asyncio.sleep(0.05)
        await drain(writer)

    async def scenario():
        broker.close()
        await rig.advance(2400)
        monkeypatch.setattr(asyncio.StreamWriter, "drain", slow_drain)
        broker.start()
        await until(lambda: not rig.app.outbox.backlog())

    online(rig, scenario)
    assert rig.app.outbox.acknowledged == 40
