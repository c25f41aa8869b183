"""The embedded broker's process: rumqttd on loopback behind the proxy, or else Mosquitto.

It reads its settings as a line of JSON on stdin. It exits when stdin closes, so it never outlives
its parent, even one that is killed.
"""

import asyncio
import json
import logging
import os
import secrets
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil

from pvtherm.mqtt import mosquitto
from pvtherm.mqtt.broker_url import EMBEDDED_USERNAME, LOOPBACK
from pvtherm.mqtt.packets import V3_1_1, V5
from pvtherm.mqtt.proxy import BrokerProxy
from pvtherm.processes import exit_with_parent

log = logging.getLogger(__name__)

_MAX_FILES = 10_240  # the most that macOS allows, and enough for 3,000 clients
_MEMORY_CHECKED_EVERY_S = 2


def _start_rumqttd(inner_password: str, limit: int) -> dict[int, int]:
    """Start rumqttd, and return its port for each MQTT version. `limit` is the largest payload."""
    from iotcore import IotCoreBroker

    with ExitStack() as stack:
        free = {v: stack.enter_context(socket.create_server((LOOPBACK, 0))) for v in (V3_1_1, V5)}
        ports = {version: listener.getsockname()[1] for version, listener in free.items()}
    connections = {
        "connection_timeout_ms": 10_000,
        "max_payload_size": limit,
        "max_inflight_count": 100,
        "dynamic_filters": True,
        "auth": {EMBEDDED_USERNAME: inner_password},
    }
    router = {"max_connections": 10_000, "max_outgoing_packet_count": 200}
    # It keeps the last 2 MB of each subscription, or up to 30 times that with its read buffers.
    router |= {"max_segment_size": 2**18, "max_segment_count": 8}
    config: dict[str, object] = {"id": 0, "router": router}
    for version, port in ports.items():
        listener = {"name": f"v{version}", "listen": f"{LOOPBACK}:{port}"}
        listener_settings = {"next_connection_delay_ms": 1, "connections": connections}
        config[f"v{version}"] = {"1": listener | listener_settings}
    with tempfile.TemporaryDirectory() as private:
        path = Path(private, "broker.json")
        path.write_text(json.dumps(config))
        IotCoreBroker(config_path=str(path)).start()
    return ports


async def _serve(address: str, port: int, password: str | None, limit: int, max_bytes: int) -> None:
    """Serve until the process has grown beyond `max_bytes`."""
    inner_password, max_files = secrets.token_hex(16), _raise_file_limit()
    ports = _start_rumqttd(inner_password, limit)
    proxy = BrokerProxy(ports, inner_password, password, limit, max_files)
    await asyncio.start_server(proxy.handle_client, address, port, backlog=1024)
    process = psutil.Process()
    while True:
        await asyncio.sleep(_MEMORY_CHECKED_EVERY_S)
        with suppress(OSError, psutil.Error):  # reading it takes a file, and none may be left
            if (size := process.memory_info().rss) > max_bytes:
                log.warning("the broker has grown to %.0f MB", size / 1e6)
                os._exit(1)


def _raise_file_limit() -> int:
    """Raise the limit on open files as far as is allowed, and return it."""
    if sys.platform == "win32":
        return _MAX_FILES
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _MAX_FILES if hard == resource.RLIM_INFINITY else min(hard, _MAX_FILES)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
        return wanted
    return soft


def _run_mosquitto(program: str, address: str, port: int, password: str | None, limit: int) -> None:
    """Run Mosquitto with the same address and login, until it or the parent exits."""
    _raise_file_limit()
    with tempfile.TemporaryDirectory() as private:
        lines = f"listener {port} {address}\nmax_packet_size {limit}\nlog_type error\n"
        lines += f"allow_anonymous {'false' if password else 'true'}\nset_tcp_nodelay true\n"
        if password:
            passwords = Path(private, "passwords")
            passwords.touch(0o600)
            passwords.write_text(mosquitto.password_line(EMBEDDED_USERNAME, password))
            lines += f"password_file {passwords}\n"
        (config := Path(private, "mosquitto.conf")).write_text(lines + mosquitto.user_line())
        # In a session of its own, so that Ctrl-C reaches only the server.
        child = subprocess.Popen([program, "-c", config], start_new_session=True)
        exit_with_parent(child.kill)
        child.wait()


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    logging.basicConfig(format="%(message)s")
    # The first two log every packet as an error, and asyncio every socket that it cannot accept.
    for name in ("rumqttd", "tracing", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    settings = json.loads(sys.stdin.buffer.readline())
    program, max_bytes = settings.pop("mosquitto"), settings.pop("max_bytes")
    try:
        if program:
            _run_mosquitto(program, **settings)
        else:
            exit_with_parent()
            asyncio.run(_serve(**settings, max_bytes=max_bytes))
    except OSError as error:
        print(f"the broker cannot listen: {error}", file=sys.stderr, flush=True)
    os._exit(1)


if __name__ == "__main__":
    main()
