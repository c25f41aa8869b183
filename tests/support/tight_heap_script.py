"""On the unix port: a board's whole firmware in virtual time, on a link that keeps breaking.

tight_heap_script.py HOURS_DONE HOURS DELIVERED [unguarded] runs in a folder that deploy wrote.
Unguarded, the firmware keeps no room for TLS, and collects only when its heap is full. Each line of
a file commands.txt is sent to the rig in turn, and the file is then deleted.
"""

import asyncio
import gc
import json
import os
import random
import struct
import sys

import esp32  # noqa: F401
import machine
import network  # noqa: F401
import rp2  # noqa: F401
import world
from broker_stream import BrokerStream
from virtual_time import VirtualTime

from pvtherm.sim.simulated_buses import SimulatedBuses
from pvtherm.sim.site import SimulatedSite
from pvtherm.sim.weather import GeneratedWeather

HOUR_MS = 3_600_000
START = 1797552000 + int(3600 * float(sys.argv[1]))
END_MS = int(HOUR_MS * float(sys.argv[2]))
# Bytes, in the order that mbedTLS takes them from a Pico's heap: the socket, its buffers in and
# out, and the state of the handshake.
TLS_BUFFERS = (600, 16_725, 4_437, 2_000)
COMMANDS = (
    '{"id": "%d", "command": "resend", "log": "", "ranges": []}',
    '{"id": "%d", "command": "set_model", "model": "adaptive"}',
)
seen = {"connections": 0, "refused_memory": 0, "records": 0, "least_free": 10**9}
seen.update(least_block=10**9, in_a_row=0, most_in_a_row=0, restarts=0, free_at_start=0)
seen["delivered"] = int(sys.argv[3])  # every record up to this one has arrived


def on_passing():
    """A bad contact raises an alert late in each hour, whose words are loaded on demand."""
    is_open = time.now % HOUR_MS >= 3_300_000
    world.buses.chips["temp_module_1"].fault = "open" if is_open else None
    if time.now >= END_MS:
        raise KeyboardInterrupt


def number_after(data, name, end=None):
    at = data.rfind(name, 0, end or len(data))
    return int(data[at + len(name) + 2 : at + len(name) + 14].split(b",")[0].split(b"}")[0])


class Broker(BrokerStream):
    """A stream, and the broker behind it. It breaks after a while."""

    def __init__(self, buffers):
        self._buffers = []
        try:
            for size in buffers:
                self._buffers.append([None] * (size // struct.calcsize("P")))
        except MemoryError:
            self._free()
            raise
        self._buffers.pop().clear()
        super().__init__()
        self._to_skip = self._sent_to = 0
        self._breaks_at = time.now + random.randrange(60_000, HOUR_MS)

    def write(self, data):
        if time.now >= self._breaks_at:
            # Sometimes the network stays away, so that a backlog grows. It is back before the end.
            if random.randrange(20) == 0 and time.now < END_MS - 6 * HOUR_MS:
                seen["back_at"] = time.now + random.randrange(5 * HOUR_MS)
            raise OSError(104)
        for key, name in (("free", b"free_heap"), ("block", b"largest_free_block")):
            if name in data:
                seen[key] = number_after(data, name)
                seen["least_" + key] = min(seen["least_" + key], seen[key])
        if (end := data.find(b'"interval"')) > 0:
            seen["delivered"] += number_after(data, b'"seq', end) == seen["delivered"] + 1
        data = memoryview(data)  # a real stream copies nothing into the heap
        data, self._to_skip = data[self._to_skip :], max(self._to_skip - len(data), 0)
        while data:
            start = 3 if data[1] & 0x80 else 2
            end = start + (data[1] & 0x7F) + (data[2] << 7 if start == 3 else 0)
            self._answer_to(data[0], bytes(data[start : min(end, start + 100)]))
            data, self._to_skip = data[end:], max(end - len(data), 0)

    def _answer_to(self, kind, body):
        if kind & 0xF6 == 0x32:
            end = 2 + body[1]
            seen["records"] += body[:end].endswith(b"/record")
            self.answer(b"\x40\2" + body[end : end + 2])
            if body[:end].endswith(b"/reply"):
                self._send_from_file()
        elif kind == 0x82:
            self.answer(b"\x90\3" + body[:2] + b"\1")
            self._send((random.choice(COMMANDS) % time.now).encode())
        else:
            self.answer({0x10: b"\x20\2\0\0", 0xC0: b"\xd0\0"}.get(kind, b""))

    def _send_from_file(self):
        if "commands.txt" in os.listdir():
            with open("commands.txt", "rb") as file:
                file.seek(self._sent_to)
                line = file.readline()
            self._sent_to += len(line)
            self._send(line) if line else os.remove("commands.txt")

    def _send(self, command):
        size = len(command) + 3
        self.answer(bytes((0x30, size & 0x7F | 0x80, size >> 7)) + b"\0\1t" + command)

    async def drain(self):
        await asyncio.sleep_ms(500)  # so that records are made while others are being sent

    async def wait_closed(self):
        self._free()

    def _free(self):
        while self._buffers:
            self._buffers.pop().clear()


async def open_connection(host, port, ssl, server_hostname):
    if time.now < seen.get("back_at", 0):
        raise OSError(113)
    try:
        stream = ssl.wrap_socket(None, server_hostname=server_hostname) if ssl else Broker((0,))
    except MemoryError:
        seen["refused_memory"] += 1
        seen["in_a_row"] += 1
        seen["most_in_a_row"] = max(seen["most_in_a_row"], seen["in_a_row"])
        raise OSError(12) from None
    seen["connections"] += 1
    seen["in_a_row"] = 0
    return stream, stream


class Ssl:
    """For the module, which a build may lack, and for its context."""

    PROTOCOL_TLS_CLIENT = CERT_REQUIRED = 1
    SSLContext = staticmethod(lambda protocol: Ssl())
    load_verify_locations = staticmethod(lambda cadata: None)
    wrap_socket = staticmethod(lambda socket, server_hostname: Broker(TLS_BUFFERS))


def wire(config):
    asyncio.open_connection, sys.modules["ssl"] = open_connection, Ssl
    world.port, world.psram = "esp32" if config["board"] == "esp32" else "rp2", 0
    world.kept["soft"] = True
    world.access_point = (config["wifi"]["ssid"], config["wifi"]["password"])
    world.buses = SimulatedBuses(
        config, SimulatedSite(GeneratedWeather(1, START)).for_rig(config), time, 0
    )


def run():
    with open("rig.json") as file:
        wire(json.load(file))
    world.forget_plain_firmware()
    gc.collect()
    seen["free_at_start"] = gc.mem_free()
    main = __import__("main")
    try:
        if sys.argv[4:]:
            main.mount_image()
            from pvrig.boards import rp2, start

            rp2.TLS_BYTES = 0
            sys.modules["pvrig.boards"].TlsReserve.collect_early = lambda _: gc.threshold(-1)
            start.main()
        else:
            main._start(machine.WDT(timeout=8000))
    except (machine.HardReset, SystemExit):
        seen["restarts"] = 1
    seen["hours"] = time.now / HOUR_MS
    if app := sys.modules["pvrig.boards.start"].app:
        seen["written"], seen["backlog"] = app.journal.last, app.outbox.backlog()
        seen["light"] = int(app.mode["mode"] == "light")
    for name, figure in seen.items():  # in small pieces, since the heap may be spent
        print(name, figure, file=sys.stderr)


world.grow_the_table_of_names()
random.seed(START)
time = VirtualTime(START, on_passing)
gc.collect()
run()
