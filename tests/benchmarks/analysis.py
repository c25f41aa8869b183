"""Speed of the analyses on years of 1-minute rows, beside pvlib: python -m benchmarks.analysis"""

import logging
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from pvlib import temperature

from pvtherm.analysis import predict, read
from support import tables


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def measure(years, path):
    table = tables.weather(365 * years)
    truth = predict(table, "transient", {"u0": 21, "u1": 5.5, "c": 16, "q": 120})
    table["temp_module"] = truth + tables.slow_noise(len(table), 1.5, 0)
    table.round(2).to_csv(path, index_label="time")
    steady = temperature.sapm_module(
        table.poa_global, table.temp_air, table.wind_speed, -3.56, -0.075
    )

    calls = {
        "pvlib prilliman": lambda: temperature.prilliman(steady, table.wind_speed),
        "predict transient": lambda: predict(table, "transient"),
        "predict adaptive": lambda: predict(table, "adaptive"),
        "read CSV": lambda: read(path),
    }
    for name, work in calls.items():
        print(f"{years:2} years  {name:24}{seconds(work):7.2f} s", flush=True)


def run_commands(years, path):
    """From a small process, since a child's peak memory starts at its parent's."""
    ours = ["-m", "pvtherm"]
    commands = {
        "pandas and pvlib script": [Path(__file__).with_name("pvlib_script.py"), path],
        "pvtherm compare": [*ours, "compare", path],
        "  with --splits": [*ours, "compare", path, "--splits"],
        "pvtherm fit": [*ours, "fit", path],
    }
    for name, arguments in list(commands.items())[: 4 if years == 1 else 2]:
        start, quiet = time.perf_counter(), subprocess.DEVNULL
        child = subprocess.Popen([sys.executable, *arguments], stdout=quiet, stderr=quiet)
        _, status, usage = os.wait4(child.pid, 0)
        assert status == 0, name
        took, peak = time.perf_counter() - start, usage.ru_maxrss / 1e6
        print(f"{years:2} years  {name:24}{took:7.2f} s {peak:6.2f} GB", flush=True)


if __name__ == "__main__":
    logging.disable()
    for years in map(int, sys.argv[1:] or (1, 10)):
        with tempfile.TemporaryDirectory() as folder:
            with ProcessPoolExecutor(1) as apart:
                apart.submit(measure, years, f"{folder}/site.csv").result()
            run_commands(years, f"{folder}/site.csv")
