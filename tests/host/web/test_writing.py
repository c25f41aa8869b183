"""Who may use the routes that write, and with what."""

import base64
import json
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from pvtherm.store import Store, logbook
from pvtherm.web import server as server_module
from pvtherm.web.server import serving
from support.bench import NOON, record
from support.web import write

NOTE = {"device": "rig-1", "text": "Cleaned"}
BODIES = {
    "note": NOTE,
    "exclude": {"device": "rig-1", "start": NOON - 60, "end": NOON},
    "undo": {"device": "rig-1", "id": 1},
    "mute": {"device": "rig-1", "seconds": 60},
}
LOGIN = {"Authorization": "Basic " + base64.b64encode(b"me:secret").decode()}


def post(url, route, body, headers=()):
    with closing(HTTPConnection(urlsplit(url).netloc)) as connection:
        headers = {"Content-Type": "application/json"} | dict(headers)
        connection.request("POST", f"/api/{route}", json.dumps(body), headers)
        return connection.getresponse().status


def changes(path):
    with closing(Store(path)) as store:
        return len(logbook.entries(store, "rig-1")) + bool(store.devices()[0]["muted_until"])


@pytest.mark.parametrize(
    ("server", "headers", "status"),
    [
        ({}, {}, 200),
        ({"password": "secret"}, LOGIN, 200),
        ({"password": "secret"}, {}, 401),
        ({"password": "secret", "read_only": True}, LOGIN, 403),
        ({"password": "secret"}, LOGIN | {"Origin": "https://pv.example"}, 403),
        (
            {"password": "secret", "other_hosts": ["pv.example"]},
            LOGIN | {"Origin": "https://pv.example"},
            200,
        ),
        ({"other_hosts": ["pv.example"]}, {}, 403),
        ({}, {"X-Forwarded-For": "192.0.2.1"}, 403),
        ({}, {"Origin": "http://127.0.0.1:1"}, 403),
        ({}, {"Origin": "null"}, 403),
        ({}, {"Sec-Fetch-Site": "same-site"}, 403),
        ({}, {"Host": "pv.example", "Origin": "http://pv.example"}, 400),
        ({}, {"Content-Type": "text/plain"}, 415),
        ({}, {"Content-Length": "9000"}, 413),
        ({}, {"Transfer-Encoding": "chunked"}, (400, 411)),
    ],
)
def test_every_route_that_writes_is_guarded(path, server, headers, status):
    write(path, ("record", record()))
    with serving(path, 0, **server) as url:
        found = {post(url, route, body, headers) for route, body in BODIES.items()}
    assert found <= set(status if isinstance(status, tuple) else [status])
    assert changes(path) == (3 if status == 200 else 0)


def test_a_page_that_is_open_to_the_network_with_no_password_is_read_only(path, monkeypatch):
    write(path, ("record", record()))
    listen = server_module._listen
    monkeypatch.setattr(server_module, "_listen", lambda _, port: listen("127.0.0.1", port))
    with serving(path, 0, "0.0.0.0") as url:
        assert post(url, "note", NOTE) == 403 and not changes(path)


@pytest.mark.parametrize(
    ("route", "wrong", "status"),
    [
        ("note", {"text": "x" * 501}, 400),
        ("note", {"text": "a\0b"}, 400),
        ("note", {"text": "\ud800"}, 400),
        ("note", {"device": "\ud800"}, 400),
        ("note", {"time": float("nan")}, 422),
        ("note", {"time": 10**30}, 422),
        ("note", {"device": "other"}, 400),
        ("exclude", {"end": NOON - 60}, 400),
        ("exclude", {"field": "seq; DROP TABLE records"}, 400),
        ("exclude", {"board": "\ud800"}, 400),
        ("exclude", {"device": "\ud800"}, 400),
        ("exclude", {"gain": 2}, 422),
        ("undo", {}, 400),
        ("mute", {"seconds": -1}, 422),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(path, url, route, wrong, status):
    write(path, ("record", record()))
    assert post(url, route, BODIES[route] | wrong) in (status, 422) and not changes(path)
