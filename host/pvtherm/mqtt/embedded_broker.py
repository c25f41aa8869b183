"""The broker that `serve` and `demo` start for themselves."""

import json
import logging
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress

from pvtherm.errors import UserError
from pvtherm.mqtt import packets
from pvtherm.mqtt.broker_url import EMBEDDED_USERNAME, LOOPBACK, BrokerUrl
from pvtherm.mqtt.messages import MAX_BYTES

log = logging.getLogger(__name__)

_PROBE_EVERY_S = 2
_PROBE_TIMEOUT_S = 4  # a probe is tried twice, so a hung broker is back within 20 s
_START_TIMEOUT_S, _START_ATTEMPTS = 15, 2


class EmbeddedBroker:
    """Runs the broker as a child process, and restarts it if it dies or hangs.

    Port 0 means any free port. A busy port is an error, because boards would not find the broker on
    another.
    """

    def __init__(self, port: int, address: str = LOOPBACK, password: str | None = None) -> None:
        try:
            with socket.create_server((address, port)) as listener:
                port = listener.getsockname()[1]
        except OSError as error:
            raise UserError(
                f"the broker cannot listen on {address}:{port} ({error.strerror}): use one that is "
                f"there with --broker mqtt://{LOOPBACK}:{port}, or choose another --broker-port"
            ) from None
        host = LOOPBACK if address == "0.0.0.0" else address
        self.url = BrokerUrl(host, port, EMBEDDED_USERNAME if password else None, password)
        self._settings = {"address": address, "port": port, "password": password}
        self._closing = threading.Event()
        for _ in range(_START_ATTEMPTS):
            if self._start():
                break
            self._stop()
        else:
            raise UserError("the broker did not start: use another with --broker")
        self._supervisor = threading.Thread(target=self._supervise, daemon=True)
        self._supervisor.start()

    def close(self) -> None:
        self._closing.set()
        self._supervisor.join()
        self._stop()

    def _start(self) -> bool:
        """Start the process and wait for it. Return False if it exits or does not respond."""
        command = [sys.executable, "-P", "-m", "pvtherm.mqtt.broker_process"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0)
        assert self.process.stdin
        with suppress(OSError):
            settings = self._settings | {"limit": 2 * MAX_BYTES}
            self.process.stdin.write(json.dumps(settings).encode() + b"\n")
        deadline = time.monotonic() + _START_TIMEOUT_S
        while self.process.poll() is None and time.monotonic() < deadline:
            if self._responds() or self._closing.wait(0.05):
                return True
        return False

    def _stop(self) -> None:
        self.process.kill()
        self.process.communicate()

    def _supervise(self) -> None:
        while not self._closing.wait(_PROBE_EVERY_S):
            if not (self._responds() or self._responds()):
                log.warning("the broker has stopped answering: restarting it")
                self._stop()
                self._start()

    def _responds(self) -> bool:
        """Whether the broker accepts a CONNECT of each MQTT version.

        Opening a socket is not enough of a test, since a broken rumqttd still accepts sockets.
        """
        address = self.url.host, self.url.port
        login = (self.url.username or "").encode(), (self.url.password or "").encode()
        for version in (packets.V3_1_1, packets.V5):
            connect = packets.Connect(version, b"pvtherm-probe-%d" % version, *login)
            try:
                with socket.create_connection(address, _PROBE_TIMEOUT_S) as probe:
                    probe.sendall(connect.encode())
                    if probe.recv(64) != packets.connack(version, 0):
                        return False
                    probe.sendall(packets.DISCONNECT)
            except OSError:
                return False
        return True
