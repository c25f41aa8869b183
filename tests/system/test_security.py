import base64
import http.client
import json
import re
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from pvtherm import rig
from pvtherm.deploy import bundle
from pvtherm.deploy.keys import Key
from pvtherm.store import Store
from support import ROOT, eventually, free_port, micropython, program
from support.bench import Bench, online, record, until
from support.brokers import Mosquitto, Watcher

USERS = ("rig-1", "rig-2", "collector", "viewer", "roof_1")


@pytest.fixture
def secured(tmp_path, certificates, cleanup, monkeypatch):
    """Mosquitto with the shipped configuration and access list, every password being hunter2."""
    monkeypatch.setenv("PVTHERM_MQTT_PASSWORD", "hunter2")
    (tmp_path / "passwords").write_text("".join(f"{user}:hunter2\n" for user in USERS))
    subprocess.run([program("mosquitto_passwd"), "-U", tmp_path / "passwords"], check=True)

    def start(identity="broker", extra=""):
        text = (ROOT / "server" / "mosquitto.conf").read_text()
        text = text.replace("/etc/mosquitto/broker", f"{certificates}/{identity}")
        text = text.replace("/etc/mosquitto/mosquitto.acl", f"{ROOT}/server/mosquitto.acl")
        port = free_port()
        text = text.replace("/etc/mosquitto", str(tmp_path)).replace("8883", f"{port} 127.0.0.1")
        broker = cleanup(Mosquitto(tmp_path, text + extra))  # and a plain listener, to watch from
        broker.as_user = lambda user: f"mqtts://{user}@127.0.0.1:{port}"
        return broker

    return start


def rows(path):
    with closing(Store(str(path))) as store:
        return list(store.records("rig-1"))


@pytest.mark.slow
def test_micropython_and_the_collector_meet_over_mutual_tls(
    secured, certificates, spawn, bytecode, tmp_path
):
    broker = secured(extra=f"cafile {certificates}/ca.crt\nrequire_certificate true")
    files = {"ca": "ca.crt", "cert": "client.crt", "key": "client.key"}
    files = {option: str(certificates / name) for option, name in files.items()}
    flags = [f"--{option}={path}" for option, path in files.items()]
    collector = spawn("collect", "--broker", broker.as_user("collector"), *flags, "--share", "a")
    eventually(lambda: "subscribed" in collector.output())
    run_on_micropython(bytecode, tmp_path, {"broker": broker.as_user("rig-1"), **files})
    eventually(lambda: len(rows(tmp_path / "pvtherm.db")) == 240)
    assert "hunter2" not in collector.output()


def run_on_micropython(bytecode, folder, mqtt, *arguments):
    files = bundle.build(rig.Rig.checked(rig.reference() | {"mqtt": mqtt}), Key("rig-1"))
    (folder / "rig.json").write_bytes(files["rig.json"])
    return micropython.run(bytecode, Path(__file__).with_name("rig_script.py"), folder, *arguments)


@pytest.mark.parametrize(("identity", "authority"), [("broker", "stranger"), ("elsewhere", "ca")])
def test_neither_side_trusts_another_authority_or_another_host_s_certificate(
    secured, certificates, cli, bytecode, tmp_path, identity, authority
):
    url, ca = secured(identity).as_user("rig-1"), str(certificates / f"{authority}.crt")
    assert (
        "does not verify"
        in cli("collect", "--broker", url, "--ca", ca, "--db", tmp_path / "a.db").err
    )
    with pytest.raises(AssertionError, match="CERT_VERIFY_FAILED|The certificate"):
        run_on_micropython(bytecode, tmp_path, {"broker": url, "ca": ca}, "once")


@pytest.mark.parametrize("authorities", [("stranger", "ca"), ("ca", "stranger")])
def test_a_board_trusts_every_authority_in_its_ca_file(
    secured, certificates, bytecode, tmp_path, authorities, cleanup
):
    texts = [(certificates / f"{name}.crt").read_text() for name in authorities]
    (tmp_path / "both.crt").write_text("".join(texts))
    broker = secured()
    viewer = cleanup(Watcher(broker.port, "#", ("viewer", "hunter2")))
    mqtt = {"broker": broker.as_user("rig-1"), "ca": str(tmp_path / "both.crt")}
    run_on_micropython(bytecode, tmp_path, mqtt, "once")
    assert eventually(lambda: viewer.of("status"))


def test_a_wrong_password_is_told_without_being_shown(secured, certificates, cli, monkeypatch):
    url = secured().as_user("viewer")
    monkeypatch.setenv("PVTHERM_MQTT_PASSWORD", "hunter3")
    result = cli("monitor", "--broker", url, "--ca", certificates / "ca.crt")
    assert "refused the login" in result.err and "hunter3" not in result.err


def test_the_access_list_confines_a_rig_to_its_own_topics(secured, cleanup):
    port = secured().port
    one, two, collector, viewer = (cleanup(Watcher(port, "#", (u, "hunter2"))) for u in USERS[:4])
    for sender, topic in (
        (one, "rig-2/record"),
        (one, "rig-2/command"),
        (one, "rig-1/command"),
        (viewer, "rig-1/command"),
    ):
        sender.publish(f"pvtherm/{topic}", {"forged": True})
    one.publish("pvtherm/rig-1/record", record())
    collector.publish("pvtherm/rig-1/command", {})
    collector.publish("pvtherm/rig-2/command", {})
    eventually(lambda: len(viewer.messages) == 3 and one.messages and two.messages)
    assert not any(b"forged" in message.payload for message in viewer.messages)
    assert [m.topic for m in one.messages + two.messages] == [
        "pvtherm/rig-1/command",
        "pvtherm/rig-2/command",
    ]


def test_the_access_list_lets_a_name_that_is_escaped_be_discovered(secured, cleanup, tmp_path):
    broker = secured()
    viewer = cleanup(Watcher(broker.port, "#", ("viewer", "hunter2")))
    login = {"username": "roof_1", "password": "hunter2", "home_assistant": True}
    rig = Bench(tmp_path, device="roof_1", mqtt={"broker": broker.url} | login)
    online(rig, lambda: until(lambda: viewer.of("config")))
    assert viewer.of("config")[0]["components"]["temp_module"]["expire_after"] == 180


@pytest.mark.parametrize("flag", ["--listen", "--broker-listen"])
def test_serve_will_not_open_up_without_a_password(cli, flag):
    assert "--allow-anonymous" in cli("serve", flag, "0.0.0.0").err


def serve(spawn):
    process = spawn("serve", "--port", 0, "--broker-port", 0)
    ports = eventually(
        lambda: re.search(r"(?s)Page: .*?:(\d+)/.*Broker: .*?:(\d+)", process.output())
    )
    return int(ports[1]), int(ports[2])


def get(port, **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        connection.request("GET", "/api/devices", headers=headers)
        response = connection.getresponse()
        return response.status, response.read()


@pytest.mark.slow
def test_passwords_guard_the_page_and_the_embedded_broker(spawn, monkeypatch):
    monkeypatch.setenv("PVTHERM_PAGE_PASSWORD", "page")
    monkeypatch.setenv("PVTHERM_MQTT_PASSWORD", 'Bro"ker')
    page, broker = serve(spawn)
    right, wrong = ("Basic " + base64.b64encode(login).decode() for login in (b"me:page", b"me:x"))
    assert get(page)[0] == get(page, Authorization=wrong)[0] == 401

    def publish(device, *login):
        command = [program("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(broker), "-q", "1", "-r"]
        message = ["-t", f"pvtherm/{device}/live", "-m", json.dumps(record(device=device))]
        return subprocess.run([*command, *message, *login], timeout=20).returncode

    assert publish("a") and publish("b", "-u", "pvtherm", "-P", "wrong")
    assert not publish("c", "-u", "pvtherm", "-P", 'Bro"ker')
    listed = eventually(lambda: json.loads(get(page, Authorization=right)[1]))
    assert [entry["device"] for entry in listed] == ["c"]


@pytest.mark.slow
def test_the_open_page_answers_only_to_its_own_name(spawn):
    page, _ = serve(spawn)
    assert (get(page)[0], get(page, Host="rebound.example")[0]) == (200, 400)
