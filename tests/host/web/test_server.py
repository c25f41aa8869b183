import http.client
import os
import re
import signal
import socket
from contextlib import closing
from urllib.parse import quote

import psutil
import pytest

from pvtherm.web.server import serving
from support import eventually
from support.web import NAME, fill


def request(url, method, route, **headers):
    with closing(http.client.HTTPConnection(url.split("/")[2])) as connection:
        connection.request(method, route, headers=headers)
        response = connection.getresponse()
        return response.status, response.read()


@pytest.mark.parametrize("route", ["/api/health", "/metrics", "/api/devices", "/"])
def test_head_is_answered_as_get_is(url, route):
    assert request(url, "HEAD", route) == (request(url, "GET", route)[0], b"")


def test_a_proxy_s_host_name_is_explained_and_can_be_allowed(path):
    with serving(path, 0, other_hosts=["PV.example.org"]) as url:
        assert request(url, "GET", "/api/devices", Host="pv.example.org:443")[0] == 200
        status, text = request(url, "GET", "/api/devices", Host="other.example.org")
    assert status == 400 and b"--allow-host" in text


@pytest.mark.parametrize("command", [["serve"], ["monitor", "--serial", "x"], ["fit", "a.csv"]])
def test_a_certificate_with_no_broker_is_refused(cli, command):
    assert "init-server" in cli(*command, "--cert", "a.crt", "--key", "a.key").err


@pytest.fixture
def busy(path, spawn, monkeypatch):
    """A server with one report running and three waiting: the process, the job and the clients."""
    fill(path)
    monkeypatch.setenv("PVTHERM_PAGE_PASSWORD", "x")
    server = spawn("serve", "--no-collect", "--db", path, "--port", 0)
    port = int(eventually(lambda: re.search(r"Page: .*:(\d+)/", server.output()))[1])
    text = f"GET /api/report?device={quote(NAME)} HTTP/1.1\r\nHost: a\r\n"
    clients = [socket.create_connection(("127.0.0.1", port)) for _ in range(4)]
    for client in clients:
        client.sendall(f"{text}Authorization: Basic Ong=\r\n\r\n".encode())
    (job,) = eventually(psutil.Process(server.pid).children)
    eventually(lambda: job.num_threads() > 1)
    return server, job, clients


def has_ended(process):
    return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE


@pytest.mark.slow
def test_a_job_ends_when_its_client_leaves(busy):
    server, job, clients = busy
    job.suspend()  # so it cannot end by itself
    for client in clients:
        client.close()
    eventually(lambda: not psutil.Process(server.pid).children())
    assert "Traceback" not in server.output()


@pytest.mark.slow
@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_job_ends_with_the_server_and_nothing_is_printed(busy, signal_number):
    server, job, _ = busy
    os.killpg(server.pid, signal_number)
    server.wait(10)
    eventually(lambda: has_ended(job), 1.5)
    assert len(server.output().splitlines()) == 1
