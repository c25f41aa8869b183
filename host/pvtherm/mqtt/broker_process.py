"""The embedded broker's process: rumqttd on loopback, behind the proxy.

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
import sys
import tempfile
import threading
from contextlib import ExitStack
from pathlib import Path

from iotcore import IotCoreBroker

from pvtherm.mqtt.broker_url import EMBEDDED_USERNAME, LOOPBACK
from pvtherm.mqtt.packets import V3_1_1, V5
from pvtherm.mqtt.proxy import BrokerProxy


def _start_rumqttd(inner_password: str, limit: int) -> dict[int, int]:
    """Start rumqttd, and return its port for each MQTT version. `limit` is the largest payload."""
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
    router |= {"max_segment_size": 2**20, "max_segment_count": 10}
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


async def _serve(address: str, port: int, password: str | None, limit: int) -> None:
    inner_password = secrets.token_hex(16)
    proxy = BrokerProxy(_start_rumqttd(inner_password, limit), inner_password, password, limit)
    server = await asyncio.start_server(proxy.handle_client, address, port, backlog=1024)
    await server.serve_forever()


def _exit_with_parent() -> None:
    sys.stdin.buffer.read()
    os._exit(0)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    logging.basicConfig(format="%(message)s")
    for name in ("rumqttd", "tracing"):  # they log every packet as an error
        logging.getLogger(name).setLevel(logging.CRITICAL)
    settings = json.loads(sys.stdin.buffer.readline())
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        asyncio.run(_serve(**settings))
    except OSError as error:
        print(f"the broker cannot listen: {error}", file=sys.stderr, flush=True)
    os._exit(1)


if __name__ == "__main__":
    main()
