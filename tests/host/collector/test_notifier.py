import json
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from pvtherm.collector import CollectorStatus, Health, channel, notifier, pending_alerts
from pvtherm.collector.notifier import Notifier
from support import eventually
from support.stored import minutes, status, write

HOT = ["temp_module:over_limit"]


class Inbox(HTTPServer):
    """An HTTP server that receives what Apprise sends to a json:// URL."""

    def __init__(self):
        inbox, self.bodies, self.refusals = self, [], 0

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                refuses, inbox.refusals = inbox.refusals > 0, inbox.refusals - 1
                inbox.bodies += [] if refuses else [message["message"]]
                self.send_response(500 if refuses else 200)
                self.end_headers()

            def log_message(self, *_):
                pass

        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"json://me:hunter2@127.0.0.1:{self.server_port}/hunter2"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def close(self):
        self.shutdown()
        self.server_close()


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


@pytest.mark.slow
def test_a_sticking_anemometer_is_notified_when_it_first_comes_back(inbox, store, start):
    start()
    for n, count in enumerate((1, 2, 3, 3, 3), 1):
        write(store, "record", *minutes(n, n, flags=["wind_speed:stopped"] * (n % 2)))
        last = wait_for_messages(inbox, count)
    assert "It comes and goes" in last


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
