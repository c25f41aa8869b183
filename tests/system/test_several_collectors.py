"""Several collectors and a page of their own, on one database and one broker."""

import json
import re
import shutil
import time
from contextlib import closing
from urllib.request import urlopen

import pytest

from pvtherm.store import Store
from support import eventually
from support.bench import NOON, record
from support.brokers import Mosquitto, Watcher

pytestmark = pytest.mark.slow
RIGS, EACH = 1000, 12


def started(spawn, *arguments):
    process = spawn(*arguments)
    eventually(lambda: "subscribed" in process.output() or "Page: " in process.output())
    return process


def get(process, route):
    return urlopen(re.search(r"http://[\d.:]+/", process.output())[0] + route).read().decode()


def test_1000_rigs_are_stored_once_while_one_of_two_collectors_is_killed(
    spawn, postgres, tmp_path, cleanup
):
    """These rigs cannot send again, so the killed collector's queue must be taken over."""
    broker = cleanup(Mosquitto(tmp_path, "allow_anonymous true\nmax_queued_messages 100000"))
    common = "--broker", broker.url, "--db", postgres, "--port", 0
    doomed, survivor = (started(spawn, "collect", *common, "--share", name) for name in "ab")
    page = started(spawn, "serve", "--no-collect", *common[2:])
    rigs, store = cleanup(Watcher(broker.port, "none")), cleanup(Store(postgres))
    for seq in range(1, EACH + 1):
        for n in range(RIGS):
            payload = json.dumps(record(device=f"rig-{n}", seq=seq, time=NOON + 60 * seq))
            sent = rigs.client.publish(f"pvtherm/rig-{n}/record", payload, qos=1)
            if (seq, n) == (EACH // 2, RIGS // 2):
                doomed.kill()
        sent.wait_for_publish(30)
    counts = "SELECT count(*), count(DISTINCT (device, seq)) FROM records"
    eventually(lambda: store.db.query(counts) == [(RIGS * EACH, RIGS * EACH)], 90)
    assert len(json.loads(get(page, "api/devices"))) == RIGS
    eventually(lambda: "has stopped" in survivor.output())
    assert "pvtherm_server_healthy 1" in get(page, "metrics")
    collected = re.search(r"collected_messages_total ([\d.]+)", get(survivor, "metrics"))
    assert RIGS * EACH / 2 < float(collected[1]) < RIGS * EACH

    for seq in 101, 102:  # the stopped collector is no longer given its half
        rigs.publish("pvtherm/rig-0/record", record(device="rig-0", seq=seq))
    eventually(lambda: store.db.query(counts)[0][0] == RIGS * EACH + 2)
    assert survivor.output().count("has stopped") == 1


def test_two_collectors_with_one_name_do_not_disconnect_each_other(
    spawn, broker, watcher, database, store
):
    options = "--broker", broker.url, "--db", database
    first, second = (
        started(spawn, "collect", *options),
        started(spawn, "serve", *options, "--port", 0),
    )
    eventually(lambda: "subscribed" in second.output())
    time.sleep(3)
    assert "closed" not in first.output() + second.output()
    first.kill()
    watcher.publish("pvtherm/rig-1/record", record())
    eventually(lambda: second.output().count("subscribed") == 2)  # it now has the session
    eventually(lambda: list(store.records("rig-1")))


def test_a_collector_of_a_copied_database_gives_way(spawn, broker, tmp_path):
    Store(str(tmp_path / "a.db"), create=True).close()
    shutil.copy(tmp_path / "a.db", tmp_path / "b.db")
    both = [started(spawn, "collect", "--broker", broker.url, "--db", f"{n}.db") for n in "ab"]
    eventually(lambda: any("temporary session" in each.output() for each in both))
    time.sleep(2)
    before = [each.output() for each in both]
    time.sleep(2)
    assert [each.output() for each in both] == before


def test_a_share_works_on_the_embedded_broker_too(spawn, tmp_path, cleanup):
    server = started(spawn, "serve", "--port", 0, "--broker-port", 0, "--db", "other.db")
    url = eventually(lambda: re.search(r"Broker: (.*:(\d+))", server.output()))
    started(spawn, "collect", "--broker", url[1], "--share", "a")
    cleanup(Watcher(int(url[2]))).publish("pvtherm/rig-1/record", record())
    with closing(Store(str(tmp_path / "pvtherm.db"))) as store:
        eventually(lambda: list(store.records("rig-1")))
