import asyncio
import os
import re
import signal

import pytest
from paho.mqtt import client as mqtt
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from pvrig.link.client import MqttError
from pvtherm.mqtt.embedded_broker import EmbeddedBroker
from support import eventually, is_listening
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
