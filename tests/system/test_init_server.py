"""The set-up that init-server writes, run by real Mosquitto."""

import re
import shlex
import signal
import stat
import subprocess
import tomllib
from pathlib import Path

import pytest

from pvtherm import rig
from pvtherm.deploy import bundle
from pvtherm.deploy.keys import Key
from pvtherm.rig.template import template
from pvtherm.store import Store
from support import eventually, free_port, is_listening, micropython, program
from support.bench import record
from support.brokers import Watcher


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "my server"


@pytest.fixture
def init(cli, folder):
    return lambda *arguments: cli("init-server", folder, *arguments)


@pytest.fixture
def server(init, folder, spawn, monkeypatch):
    """The broker and the collector, started by the commands in their service files."""
    port, options = free_port(), ("--host", "127.0.0.1", "--listen", "127.0.0.1")
    assert init(*options, "--port", port, "--rig", "a", "b_1/c").code == 0
    monkeypatch.setenv(*(folder / "collector.env").read_text().strip().split("="))
    program("mosquitto")

    def start(name, *more):
        command = re.search("ExecStart=(.*)", (folder / name).read_text())[1]
        return spawn(command=("env", "-C", folder, *shlex.split(command), *more))

    broker = start("pvtherm-broker.service")
    eventually(lambda: is_listening(port))
    collector = start("pvtherm.service", "--port=0")
    eventually(lambda: "subscribed" in collector.output())
    return port, broker


def table(folder, name):
    return tomllib.loads((folder / "rigs" / f"{name}.toml").read_text())["mqtt"]


@pytest.mark.slow
def test_a_rig_delivers_over_tls_and_takes_an_update(
    server, folder, spawn, cli, tmp_path, monkeypatch
):
    monkeypatch.setenv("WIFI_PASSWORD", "x")
    path, lines = tmp_path / "a.toml", (folder / "rigs" / "a.toml").read_text()
    path.write_text(re.sub(r"\[mqtt]\nbroker.*", lambda _: lines, template("pico_w", "a")))
    url = table(folder, "a")["broker"]
    spawn("simulate", "--rig", path, "--state", tmp_path / "a", "--speed", 300, "--broker", url)
    store = Store(str(folder / "rigs.db"))
    eventually(lambda: list(store.records("a")))
    path.write_text(path.read_text().replace("sensitivity = 10.0", "sensitivity = 9.5"))
    login = "--broker", url.replace("//", "//collector@"), "--ca", folder / "ca.crt"
    assert "keeps it" in cli("update", "a", "--rig", path, *login, "--timeout", 30).out
    eventually(lambda: list((folder / "backups").glob("*.db")))


@pytest.mark.slow
def test_a_rig_added_later_is_trusted_by_micropython_and_trusts_the_broker(
    server, init, folder, bytecode, tmp_path
):
    before = {path: path.read_bytes() for path in [*folder.glob("*.key"), *folder.glob("*/*.toml")]}
    result = init("--rig", "rig-1", "a")
    assert "a: it keeps its login" in result.out and "reload" in result.out
    assert before == {path: path.read_bytes() for path in before}
    server[1].send_signal(signal.SIGHUP)
    described = rig.Rig.checked(rig.reference() | {"mqtt": table(folder, "rig-1")})
    (tmp_path / "rig.json").write_bytes(bundle.build(described, Key("rig-1"))["rig.json"])
    micropython.run(bytecode, Path(__file__).with_name("rig_script.py"), tmp_path)
    store = Store(str(folder / "rigs.db"))
    eventually(lambda: len(list(store.records("rig-1"))) == 240)


@pytest.mark.slow
def test_a_rig_cannot_write_to_another_s_topics(server, folder, cleanup):
    def connect(user, password):
        return cleanup(Watcher(server[0], "#", (user, password), ca=folder / "ca.crt"))

    viewer = connect("viewer", (folder / "viewer.env").read_text().strip().partition("=")[2])
    sender = connect("b_1", table(folder, "b_1")["password"])
    forged = [f"pvtherm/a/{kind}" for kind in ("record", "status", "command", "c/event")]
    forged += ["pvtherm/b_1/command", "homeassistant/device/a/config"]
    own = ["homeassistant/device/b_5f1_2fc/config", "pvtherm/b_1/c/event", "pvtherm/b_1/record"]
    for topic in forged + own:
        sender.publish(topic, record(device="b_1"))
    eventually(lambda: len(viewer.messages) >= len(own))
    assert [message.topic for message in viewer.messages] == own and not sender.messages
    anonymous = [program("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(server[0]), "-t", "a", "-n"]
    assert subprocess.run(
        [*anonymous, "--cafile", folder / "ca.crt"], capture_output=True
    ).returncode


def test_secrets_are_private_and_not_printed(init, folder):
    result = init("--host", "pv.example.org", "--rig", "..", "tôit 1")
    assert table(folder, "..")["password"] not in result.out + result.err
    assert table(folder, "t%C3%B4it%201")["username"] == "tôit 1"
    modes = {p.suffix for p in folder.rglob("*") if stat.S_IMODE(p.stat().st_mode) & 0o077}
    assert modes == {".crt"}


def test_a_new_host_name_gets_a_certificate_from_the_same_authority(init, folder):
    init("--host", "pv.example.org")
    authority = (folder / "ca.crt").read_bytes()
    assert init("--host", "192.0.2.7").code == 0 and (folder / "ca.crt").read_bytes() == authority
    verify = [program("openssl"), "verify", "-x509_strict", "-CAfile", folder / "ca.crt"]
    in_20_years = "-attime", "2430000000"
    for name in ("-verify_hostname", "pv.example.org"), ("-verify_ip", "192.0.2.7"):
        subprocess.run([*verify, *name, *in_20_years, folder / "broker.crt"], check=True)


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ("--rig a", "give --host"),
        ("--host mqtts://a:1", "no port or scheme"),
        ("--host a --rig collector", "cannot be a rig's login"),
        ("--host a --rig a:b", "no colon"),
        ("--host a --rig a+", "without / + #"),
    ],
)
def test_a_mistake_writes_nothing(init, folder, arguments, text):
    assert text in init(*arguments.split()).err and not folder.exists()


def test_another_broker_s_folder_is_left_alone(init, folder):
    folder.mkdir()
    (folder / "mosquitto.conf").write_text("listener 1883")
    assert "not from init-server" in init("--host", "a").err and len(list(folder.iterdir())) == 1
