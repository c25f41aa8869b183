"""Connections through `serve`, as fast as it takes them: python -m benchmarks.soak [MINUTES]

Probes of both MQTT versions alternate with rigs that deliver a record and then lose their link.
As a baseline, a first server gets sessions that its broker must keep, and so has a leak.
"""

import asyncio
import json
import re
import subprocess
import sys
import tempfile
import time
from contextlib import closing, suppress
from itertools import count
from pathlib import Path
from urllib.request import urlopen

import psutil

from pvtherm.mqtt import packets
from pvtherm.store import Store
from support import eventually
from support.bench import record
from support.stored import status

RIGS, WORKERS, SAMPLES = 100, 8, 10
START = 1_600_000_000


def publish(device, kind, message, flags=0):
    topic = f"pvtherm/{device}/{kind}".encode()
    body = len(topic).to_bytes(2) + topic + b"\0\1" * bool(flags & 2) + json.dumps(message).encode()
    return packets.packet(packets.PUBLISH | flags, body)


async def connection(port, connect, data, answers):
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    with closing(writer):
        writer.write(connect.encode())
        await packets.read(reader, 999)
        writer.write(data)
        for _ in range(answers):
            await packets.read(reader, 999)


async def load(port, done, leaks):
    numbers = count()

    async def probe():
        while True:
            n = next(numbers)
            connect = packets.Connect(4 + n % 2, b"probe-%d" % n, flags=0 if leaks else 2)
            await connection(port, connect, packets.DISCONNECT, 0)
            done["connections"] += 1

    async def rig(device):
        will = json.dumps({"v": 1, "device": device, "online": False}).encode()
        topic = f"pvtherm/{device}/status".encode()
        connect = packets.Connect(4, device.encode(), flags=0x26, will=(topic, will))
        for seq in count(1):
            made = record(device=device, log=device, seq=seq, time=START + 60 * seq)
            data = publish(device, "record", made, 2) + publish(device, "live", made)
            data += publish(device, "status", status(device, seq, device=device), 3)
            await connection(port, connect, data, 2)
            done["connections"] += 1
            done["records"] += 1
            await asyncio.sleep(0.2)

    rigs = [rig(f"rig-{n}") for n in range(0 if leaks else RIGS)]
    await asyncio.gather(*rigs, *(probe() for _ in range(WORKERS)))


async def soak(folder, seconds, leaks):
    log, database = folder / "log", folder / f"{leaks}.db"
    command = [
        sys.executable,
        "-m",
        "pvtherm",
        "serve",
        "--db",
        database,
        "--port=0",
        "--broker-port=0",
    ]
    with log.open("w") as output:
        server = psutil.Popen(command, stdout=output, stderr=subprocess.STDOUT)
    try:
        port = int(eventually(lambda: re.search(r"subscribed to .*:(\d+)", log.read_text()))[1])
        page, (broker,) = re.search(r"http\S+", log.read_text())[0], server.children()
        done, began = {"connections": 0, "records": 0}, time.monotonic()
        task = asyncio.create_task(load(port, done, leaks))
        print("minutes connections  server MB  broker MB  open files  log bytes  largest -wal, MB")
        for sample in range(1, SAMPLES + 1):
            wal = 0
            while time.monotonic() < began + seconds * sample / SAMPLES:
                await asyncio.wait([task], timeout=1)
                assert not task.done(), task.exception()
                await asyncio.to_thread(lambda: urlopen(f"{page}metrics").read())
                wal = max(wal, Path(f"{database}-wal").stat().st_size)
            sizes = "".join(f"{p.memory_info().rss / 1e6:11.1f}" for p in (server, broker))
            files = server.num_fds() + broker.num_fds()
            rest = f"{files:12}{log.stat().st_size:11}{wal / 1e6:18.1f}"
            print(
                f"{seconds * sample / SAMPLES / 60:7.1f}{done['connections']:12}{sizes}{rest}",
                flush=True,
            )
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task
        await asyncio.sleep(3)
        with closing(Store(str(database))) as store:
            ((stored,),) = store.db.query("SELECT count(*) FROM records")
        print(f"{done['records']} records acknowledged, and {stored} stored\n")
    finally:
        server.terminate()
        server.wait()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        print("The baseline, with a leak:")
        asyncio.run(soak(Path(temporary), 30, leaks=True))
        asyncio.run(
            soak(Path(temporary), 60 * float(sys.argv[1] if sys.argv[1:] else 20), leaks=False)
        )
