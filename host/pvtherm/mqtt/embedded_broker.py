"""The broker that `serve` and `demo` start for themselves."""

import importlib.util
import json
import logging
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress

from pvtherm.errors import UserError
from pvtherm.mqtt import mosquitto, packets
from pvtherm.mqtt.broker_url import EMBEDDED_USERNAME, LOOPBACK, BrokerUrl
from pvtherm.mqtt.messages import MAX_BYTES
from pvtherm.mqtt.proxy import PROBE_ID
from pvtherm.processes import kill_with_children

log = logging.getLogger(__name__)

_PROBE_EVERY_S = 2
_PROBE_TIMEOUT_S = 4  # a probe is tried twice, so a hung broker is back within 20 s
_START_TIMEOUT_S, _START_ATTEMPTS = 15, 2
_MAX_MEMORY_BYTES = 300e6


class EmbeddedBroker:
    """Runs the broker as a child process, and restarts it if it dies, hangs or grows.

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
        self._settings: dict[str, object] = {"address": address, "port": port, "password": password}
        self._settings |= {"mosquitto": _substitute(), "limit": 2 * MAX_BYTES}
        self._settings |= {"max_bytes": _MAX_MEMORY_BYTES}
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
            self.process.stdin.write(json.dumps(self._settings).encode() + b"\n")
        deadline = time.monotonic() + _START_TIMEOUT_S
        while self.process.poll() is None and time.monotonic() < deadline:
            if self._responds() or self._closing.wait(0.05):
                return True
        return False

    def _stop(self) -> None:
        """Close the process's stdin, on which it exits. Kill it if it does not."""
        with suppress(subprocess.TimeoutExpired):
            self.process.communicate(timeout=0.5)
        kill_with_children(self.process)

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
            connect = packets.Connect(version, PROBE_ID + b"%d" % version, *login)
            try:
                with socket.create_connection(address, _PROBE_TIMEOUT_S) as probe:
                    probe.sendall(connect.encode())
                    answer = probe.recv(64)
                    if answer[:1] + answer[3:4] != bytes((packets.CONNACK, 0)):  # 0 accepts it
                        return False
                    probe.sendall(packets.DISCONNECT)
            except OSError:
                return False
        return True


def _substitute() -> str | None:
    """Return the path of Mosquitto if iotcore is not installed, and otherwise None."""
    with suppress(ImportError, ValueError):
        if importlib.util.find_spec("iotcore"):
            return None
    if not (program := mosquitto.find()):
        raise UserError(
            "the embedded broker (iotcore) is not available for this Python and computer. Install "
            "Mosquitto, from mosquitto.org or as the package mosquitto, and try again"
        )
    log.info("iotcore is not installed, so the broker is %s", program)
    return program
