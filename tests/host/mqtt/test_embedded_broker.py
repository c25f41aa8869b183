import asyncio
import os
import random
import re
import signal
import socket
import sys
import time
import tomllib
from contextlib import suppress

import pytest
from packaging.requirements import Requirement
from paho.mqtt import client as mqtt
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from pvrig.link.client import MqttError
from pvtherm.mqtt import packets
from pvtherm.mqtt.embedded_broker import EmbeddedBroker
from pvtherm.mqtt.packets import packet
from pvtherm.mqtt.proxy import BrokerProxy
from support import ROOT, eventually, is_listening, program
from support.bench import Bench, online, until
from support.brokers import Watcher, connect_with_a_will, reset_in_the_handshake


@pytest.fixture
def embedded(cleanup):
    return cleanup(EmbeddedBroker(0))


def passes_a_message(port, cleanup):
    watcher = cleanup(Watcher(port))
    watcher.publish("pvtherm/a/live", {})
    return eventually(lambda: watcher.of("live"))


def test_resets_in_the_handshake_harm_nobody(embedded, cleanup):
    process = embedded.process
    for _ in range(30):
        reset_in_the_handshake(embedded.url.port)
    assert passes_a_message(embedded.url.port, cleanup) and embedded.process is process


@pytest.mark.slow
@pytest.mark.parametrize("name", ["roof$1", "$SYS", "tôit 1", "a.b", 'q"\\', "é" * 64])
def test_any_name_that_check_accepts_works(embedded, cleanup, tmp_path, name):
    watcher, process = cleanup(Watcher(embedded.url.port)), embedded.process
    rig = Bench(tmp_path, device=name, broker=str(embedded.url))
    rig.run(60)
    for _ in range(2):
        rig = Bench(tmp_path, device=name, broker=str(embedded.url))
        online(rig, lambda: until(lambda: watcher.of("record")))
    assert watcher.of("record")[0]["device"] == name and embedded.process is process


def test_both_versions_share_the_port_and_each_other_s_messages(embedded, cleanup):
    old = cleanup(Watcher(embedded.url.port))
    new = cleanup(Watcher(embedded.url.port, protocol=mqtt.MQTTv5))
    properties = Properties(PacketTypes.PUBLISH)
    properties.UserProperty, properties.MessageExpiryInterval = ("a", "b"), 60
    new.client.publish("pvtherm/a/live", '{"n": 5}', qos=1, properties=properties)
    old.publish("pvtherm/a/live", {"n": 4})
    for watcher in (old, new):
        eventually(lambda w=watcher: sorted(m["n"] for m in w.of("live")) == [4, 5])


def test_a_client_that_took_over_its_own_connection_still_has_a_will(embedded, cleanup):
    watcher = cleanup(Watcher(embedded.url.port))
    with connect_with_a_will(embedded.url.port) as half_open:
        half_open.recv(4)
        with connect_with_a_will(embedded.url.port) as second:
            second.recv(4)
            eventually(lambda: len(watcher.of("status")) == 1)
        eventually(lambda: len(watcher.of("status")) == 2)


@pytest.mark.slow
@pytest.mark.parametrize("signal_number", [signal.SIGKILL, signal.SIGSTOP])
def test_a_broker_that_dies_or_hangs_is_replaced(embedded, cleanup, signal_number):
    original = embedded.process
    os.kill(original.pid, signal_number)
    eventually(lambda: embedded.process is not original and is_listening(embedded.url.port), 20)
    assert original.poll() is not None and passes_a_message(embedded.url.port, cleanup)


@pytest.mark.slow
def test_no_orphan_outlives_a_killed_server(spawn):
    serve = spawn("serve", "--port", 0, "--broker-port", 0)
    port = int(eventually(lambda: re.search(r"Broker: .*:(\d+)", serve.output()))[1])
    serve.kill()
    eventually(lambda: not is_listening(port), 5)


@pytest.mark.parametrize(
    ("login", "explained"),
    [(("rig-1", "hunter2"), "must be pvtherm"), (("pvtherm", "hunter3"), "its password is not")],
)
def test_a_wrong_login_is_explained_at_both_ends(cleanup, tmp_path, capfd, login, explained):
    embedded = cleanup(EmbeddedBroker(0, password="hunter2"))
    mqtt_table = {"broker": str(embedded.url), "username": login[0], "password": login[1]}
    rig = Bench(tmp_path, mqtt=mqtt_table)
    with pytest.raises(MqttError, match="wrong user name or password"):
        asyncio.run(rig.app.uplink.session())
    logged = capfd.readouterr().err
    assert explained in logged and "rig-1" in logged and "hunter" not in logged


def string(text):
    return len(text).to_bytes(2) + text


def connected(port, name, clean=True, will=None):
    """A socket, and the CONNACK code that it got."""
    flags = 2 * clean | 4 * (will is not None)
    body = b"\0\4MQTT\4" + bytes((flags,)) + b"\0\x3c" + string(name)
    connection = socket.create_connection(("127.0.0.1", port), timeout=10)
    connection.sendall(packet(0x10, body + (b"" if will is None else string(will) + string(b"x"))))
    return connection, connection.recv(4)[3:]


def answers_a_ping(connection):
    connection.sendall(b"\xc0\0")
    return connection.recv(2) == b"\xd0\0"


@pytest.mark.slow
def test_no_topic_crashes_it(embedded, cleanup):
    port, process = embedded.url.port, embedded.process
    bystander, _ = connected(port, b"bystander")
    cleanup(Watcher(port, "#"))
    parts = ["été", "字", "$SYS", "$share", "", "#", "+", "a", "\0", "g"]
    chance = random.Random(0)
    topics = ["/".join(chance.choices(parts, k=chance.randint(1, 4))) for _ in range(150)]
    topics = [b"\xff", b"\xc3", b"$share/g/a", *map(str.encode, topics)]
    for n, topic in enumerate(topics):
        for messages in (
            [packet(0x33, string(topic) + b"\0\1x")],
            [packet(0x82, b"\0\1" + string(topic) + b"\1"), packet(0x32, string(b"a") + b"\0\2x")],
            [packet(0x82, b"\0\1" + string(topic) + b"\1"), packet(0xA2, b"\0\2" + string(topic))],
        ):
            connection, _ = connected(port, b"c%d-%d" % (n, len(messages[-1])), clean=bool(n % 2))
            with connection, suppress(OSError):
                for message in messages:
                    connection.sendall(message)
                    connection.recv(100)
        connected(port, b"will%d" % n, will=topic)[0].close()
    time.sleep(0.3)
    assert answers_a_ping(bystander) and embedded.process is process


def test_clean_sessions_reuse_the_ids_that_rumqttd_remembers(monkeypatch):
    monkeypatch.setattr("pvtherm.mqtt.proxy._ID_REUSED_AFTER_S", 0)
    seen = []

    async def rumqttd(reader, writer):
        seen.append(packets.Connect.parse((await packets.read(reader, 999))[1]).client_id)
        if len(seen) != 5:  # that handshake fails
            writer.write(b"\x20\2\0\0")
            await reader.read()
        writer.close()

    async def main():
        inner = await asyncio.start_server(rumqttd, "127.0.0.1", 0)
        proxy = BrokerProxy({4: inner.sockets[0].getsockname()[1]}, "", None, 999, 1000)
        outer = await asyncio.start_server(proxy.handle_client, "127.0.0.1", 0)
        for n in range(30):
            port = outer.sockets[0].getsockname()[1]
            await asyncio.to_thread(lambda *a: connected(*a)[0].close(), port, b"rig-%d" % n)
            await asyncio.sleep(0.01)

    asyncio.run(main())
    assert len(set(seen)) < 10 and seen[4] not in seen[5:]


@pytest.mark.slow
def test_a_client_that_says_goodbye_takes_no_other_with_it(embedded):
    async def visit(worker):
        for n in range(250):
            reader, writer = await asyncio.open_connection("127.0.0.1", embedded.url.port)
            writer.write(packets.Connect(4 + n % 2, b"%d-%d" % (worker, n)).encode())
            assert (await reader.read(99))[:1] == b"\x20"
            writer.write(packets.DISCONNECT)
            writer.close()

    async def main():
        await asyncio.gather(*map(visit, range(8)))

    asyncio.run(main())


@pytest.mark.slow
def test_a_broker_that_has_grown_is_replaced(cleanup, monkeypatch, capfd):
    monkeypatch.setattr("pvtherm.mqtt.embedded_broker._MAX_MEMORY_BYTES", 1e6)
    embedded = cleanup(EmbeddedBroker(0))
    original = embedded.process
    eventually(lambda: embedded.process is not original)
    assert "has grown to" in capfd.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(("limits", "is_full"), [("-n 300", True), ("-S -n 300", False)])
def test_at_the_limit_of_open_files_it_keeps_the_clients_that_it_has(spawn, limits, is_full):
    limited = ("sh", "-c", f'ulimit {limits}; exec "$0" -m pvtherm "$@"', sys.executable)
    serve = spawn("serve", "--port", 0, "--broker-port", 0, command=limited)
    port = int(eventually(lambda: re.search(r"subscribed to .*:(\d+)", serve.output()))[1])
    clients = [connected(port, b"rig-%d" % n) for n in range(120)]
    assert {code for _, code in clients} == {b"\0", b"\3" if is_full else b"\0"}
    idle = [socket.create_connection(("127.0.0.1", port)) for _ in range(300)]
    time.sleep(5)  # for two probes
    assert all(answers_a_ping(connection) for connection, code in clients if code == b"\0")
    assert "restarting" not in serve.output() and len(idle) == 300
    assert serve.output().count("limit of open files") == is_full


@pytest.fixture
def without_iotcore(monkeypatch):
    monkeypatch.setitem(sys.modules, "iotcore", None)


def test_without_iotcore_it_is_mosquitto_with_the_same_login(without_iotcore, cleanup):
    program("mosquitto")
    embedded = EmbeddedBroker(0, password="hunter2")
    assert connected(embedded.url.port, b"anonymous")[1] == b"\5"
    watcher = cleanup(Watcher(embedded.url.port, "été/#", ("pvtherm", "hunter2")))
    watcher.publish("été/live", {})
    eventually(lambda: watcher.of("live"))
    embedded.close()
    assert not is_listening(embedded.url.port)


def test_with_no_broker_at_all_it_says_what_to_do(without_iotcore, cli, monkeypatch):
    monkeypatch.setattr("shutil.which", lambda *_, **__: None)
    assert "Install Mosquitto" in cli("demo", "--no-browser", "--port", 0).err


@pytest.mark.parametrize(
    ("python", "system", "machine", "has_wheel"),
    [
        ("3.11", "linux", "x86_64", True),
        ("3.14", "win32", "AMD64", True),
        ("3.14", "darwin", "arm64", True),
        ("3.13", "linux", "aarch64", True),
        ("3.15", "linux", "aarch64", False),
        ("3.15", "win32", "AMD64", False),
        ("3.15", "darwin", "arm64", False),
        ("3.12", "win32", "ARM64", False),
    ],
)
def test_iotcore_is_required_only_where_it_has_a_wheel(python, system, machine, has_wheel):
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (marker,) = [each.marker for each in map(Requirement, needs) if each.name == "iotcore"]
    platform = {"python_version": python, "sys_platform": system, "platform_machine": machine}
    assert marker.evaluate(platform) == has_wheel
