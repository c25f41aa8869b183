"""Real Mosquitto, and a plain subscriber to watch it."""

import getpass
import json
import socket
import struct
import subprocess
import threading

from paho.mqtt import client as mqtt

from pvtherm.mqtt.embedded_broker import EmbeddedBroker
from support import eventually, free_port, is_listening, program


def connect_with_a_will(port):
    """A socket on which a 3.1.1 CONNECT has been sent, written out from the specification."""
    body = b"\0\4MQTT\4\x06\0\x3c" + b"\0\4weak" + b"\0\x13pvtherm/weak/status" + b"\0\2{}"
    connection = socket.create_connection(("127.0.0.1", port), timeout=10)
    connection.sendall(bytes((0x10, len(body))) + body)
    return connection


def reset_in_the_handshake(port):
    with connect_with_a_will(port) as connection:
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


class Mosquitto:
    def __init__(self, directory, settings="allow_anonymous true"):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.config = directory / f"mosquitto-{self.port}.conf"
        self.config.write_text(
            f"user {getpass.getuser()}\nlog_dest none\nlistener {self.port} 127.0.0.1\n{settings}\n"
        )
        self.start()

    def start(self):
        self.process = subprocess.Popen([program("mosquitto"), "-c", self.config])
        eventually(lambda: is_listening(self.port))

    def close(self):
        self.process.kill()
        self.process.wait()

    kill, revive = close, start


class Embedded(EmbeddedBroker):
    """With the ways of Mosquitto above."""

    def __init__(self):
        super().__init__(0)
        self.port = self.url.port

    def kill(self):
        self.process.kill()
        self.process.wait()

    def revive(self):
        """Its supervisor does."""


class Watcher:
    def __init__(self, port, topic="pvtherm/#", login=None, protocol=mqtt.MQTTv311, ca=None):
        self.messages = []
        subscribed = threading.Event()
        self.client = client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, protocol=protocol)
        if ca:
            client.tls_set(str(ca))
        if login:
            client.username_pw_set(*login)
        client.on_connect = lambda *_: client.subscribe(topic, 1)
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = lambda _c, _u, message: self.messages.append(message)
        client.connect("127.0.0.1", port)
        client.loop_start()
        assert subscribed.wait(10)

    def of(self, kind):
        return [json.loads(m.payload) for m in list(self.messages) if m.topic.endswith("/" + kind)]

    def publish(self, topic, payload, retain=False):
        payload = json.dumps(payload) if isinstance(payload, dict) else payload
        self.client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(10)

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()
