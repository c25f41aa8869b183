"""A measured week from simulate through Mosquitto into collect: python -m benchmarks.replay"""

import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from pvtherm.analysis import read, read_database
from support import data_directory, eventually
from support.brokers import Mosquitto

PVTHERM = [sys.executable, "-m", "pvtherm"]
SOURCE = data_directory() / "clean" / "albuquerque-1min.csv"

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, closing(Mosquitto(Path(folder))) as broker:
        database = Path(folder, "a.db")
        collector = subprocess.Popen(
            [*PVTHERM, "collect", "--broker", broker.url, "--db", database]
        )
        try:
            eventually(database.exists)
            start = time.perf_counter()
            replay = ["--weather", SOURCE, "--speed", "max"]
            subprocess.run([*PVTHERM, "simulate", "--broker", broker.url, *replay], check=True)
            stored = eventually(
                lambda: len(t := read_database(database, "sim-1")) == 10080 and [t]
            )[0]
            print(f"10,080 records in {time.perf_counter() - start:.1f} s")
        finally:
            collector.terminate()
    start = time.perf_counter()
    errors = (stored - read(SOURCE).tz_convert("UTC")).abs().max().dropna()
    print(f"reading the file alone: {time.perf_counter() - start:.2f} s", errors, sep="\n")
