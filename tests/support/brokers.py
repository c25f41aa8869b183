"""Real Mosquitto, and a plain subscriber to watch it."""

import getpass
import json
import subprocess
import threading

from paho.mqtt import client as mqtt

from support import eventually, free_port, is_listening, program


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


class Watcher:
    def __init__(self, port, topic="pvtherm/#", login=None):
        self.messages = []
        subscribed = threading.Event()
        self.client = client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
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
