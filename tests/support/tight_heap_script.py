"""On the unix port: a Pico W's whole firmware in virtual time, on a TLS link that keeps breaking.

tight_heap_script.py HOURS_DONE HOURS [unguarded] runs in a folder that deploy has written.
Unguarded, the firmware keeps no room for TLS, and collects only when its heap is full.
"""

import asyncio
import gc
import json
import random
import struct
import sys

import machine
import world
from broker_stream import BrokerStream
from virtual_time import VirtualTime

from pvtherm.sim.simulated_buses import SimulatedBuses
from pvtherm.sim.site import SimulatedSite
from pvtherm.sim.weather import GeneratedWeather

START = 1797552000 + int(3600 * float(sys.argv[1]))
END_MS = int(3_600_000 * float(sys.argv[2]))
# Bytes, in the order that mbedTLS takes them from a Pico's heap: the socket, its buffers in and
# out, and the state of the handshake.
TLS_BUFFERS = (600, 16_725, 4_437, 2_000)
COMMANDS = (
    '{"id": "%d", "command": "resend", "log": "", "ranges": []}',
    '{"id": "%d", "command": "set_model", "model": "adaptive"}',
)
seen = {"connections": 0, "refused_memory": 0, "records": 0, "least_free": 10**9}
seen.update(least_block=10**9, in_a_row=0, most_in_a_row=0, restarts=0)


def on_passing():
    """A bad contact raises an alert late in each hour, whose words are loaded on demand."""
    is_open = time.now % 3_600_000 >= 3_300_000
    world.buses.chips["temp_module_1"].fault = "open" if is_open else None
    if time.now >= END_MS:
        raise KeyboardInterrupt


class Broker(BrokerStream):
    """A TLS stream, and the broker behind it. It breaks after a while."""

    def __init__(self):
        self._buffers = []
        try:
            for size in TLS_BUFFERS:
                self._buffers.append([None] * (size // struct.calcsize("P")))
        except MemoryError:
            self._free()
            raise
        self._buffers.pop().clear()
        super().__init__()
        self._to_skip = 0
        self._breaks_at = time.now + random.randrange(60_000, 3_600_000)

    def write(self, data):
        if time.now >= self._breaks_at:
            if random.randrange(20) == 0:  # and the network stays away, so that a backlog grows
                seen["back_at"] = time.now + random.randrange(5 * 3_600_000)
            raise OSError(104)
        for key, name in (("free", b"free_heap"), ("block", b"largest_free_block")):
            if (at := data.find(name)) >= 0:
                figure = data[at + len(name) + 2 : at + len(name) + 14].split(b",")[0]
                seen[key] = int(figure.split(b"}")[0])
                seen["least_" + key] = min(seen["least_" + key], seen[key])
        data = memoryview(data)  # a real stream copies nothing into the heap
        data, self._to_skip = data[self._to_skip :], max(self._to_skip - len(data), 0)
        while data:
            start = 3 if data[1] & 0x80 else 2
            end = start + (data[1] & 0x7F) + (data[2] << 7 if start == 3 else 0)
            self.answer(self._answer_to(data[0], bytes(data[start : min(end, start + 100)])))
            data, self._to_skip = data[end:], max(end - len(data), 0)

    def _answer_to(self, kind, body):
        if kind & 0xF6 == 0x32:
            end = 2 + body[1]
            if body[:end].endswith(b"/record"):
                seen["records"] += 1
            return b"\x40\2" + body[end : end + 2]
        if kind == 0x82:
            command = b"\0\1t" + (random.choice(COMMANDS) % time.now).encode()
            return b"\x90\3" + body[:2] + b"\1\x30" + bytes((len(command),)) + command
        return {0x10: b"\x20\2\0\0", 0xC0: b"\xd0\0"}.get(kind, b"")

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
        stream = ssl.wrap_socket(None, server_hostname=server_hostname)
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
    wrap_socket = staticmethod(lambda socket, server_hostname: Broker())


def wire(config):
    asyncio.open_connection, sys.modules["ssl"] = open_connection, Ssl
    world.access_point = (config["wifi"]["ssid"], config["wifi"]["password"])
    world.buses = SimulatedBuses(
        config, SimulatedSite(GeneratedWeather(1, START)).for_rig(config), time, 0
    )


def run():
    with open("rig.json") as file:
        wire(json.load(file))
    world.forget_plain_firmware()
    __import__("main").mount_image()
    from pvrig.boards import rp2, start

    if sys.argv[3:]:
        rp2.TLS_BYTES = 0
        sys.modules["pvrig.boards"].TlsReserve.collect_early = lambda _: gc.threshold(-1)
    try:
        start.main()
    except (machine.HardReset, SystemExit):
        seen["restarts"] = 1
    seen["hours"] = time.now / 3_600_000
    seen["written"], seen["backlog"] = start.app.journal.last, start.app.outbox.backlog()
    for name, figure in seen.items():  # in small pieces, since the heap may be spent
        print(name, figure, file=sys.stderr)


# MicroPython's table of names takes 9 kB more at 1,260 of them. A board stays below that, but with
# the simulated chips this would cross it in mid-run: so it begins beyond.
for n in range(400):
    getattr(sys, f"n{n}", None)
random.seed(START)
time = VirtualTime(START, on_passing)
gc.collect()
run()
