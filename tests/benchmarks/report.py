"""A report on a year of 1-minute rows, beside a pvlib script: python -m benchmarks.report"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

from pvtherm.analysis import predict
from pvtherm.store import Batch, Selection, Store, corrections
from support import tables
from support.bench import NOON, record

FURTHER = "bcd"
ROUNDS = 3


def module_part(temperature, watts):
    """Every field that a rig with two sensors and a power monitor sends for a module."""
    fields = (
        "temp_module temp_module_1 temp_module_2 temp_module_min temp_module_max temp_predicted"
    )
    part = dict.fromkeys(fields.split(), temperature) | {"model": "adaptive", "flags": []}
    part |= {"temp_module_std": 0.11, "temp_predicted_band": 2.1, "heat_loss": 3.2}
    return part | {
        "voltage": 30.12,
        "current": 3.123,
        "power_measured": watts,
        "power_expected": 9.1,
    }


def write_data(folder):
    table = tables.weather(365)
    for n, name in enumerate(["temp_module", *FURTHER]):
        truth = predict(table, "transient", {"u0": 21 + 3 * n, "u1": 5.5, "c": 16, "q": 120})
        table[name] = truth + tables.slow_noise(len(table), 1.5, n)
    table = table.round(2)
    table.to_csv(folder / "four.csv", index_label="time")
    table.drop(columns=list(FURTHER)).to_csv(folder / "one.csv", index_label="time")
    for name, further in ("one", ""), ("corrected", ""), ("four", FURTHER):
        with closing(Store(f"{folder}/{name}.db", create=True)) as store:
            for first in range(0, len(table), 20_000):
                batch = Batch(0)
                for n, row in enumerate(table[first : first + 20_000].to_dict("records"), first):
                    watts, own = round(0.3 * row["poa_global"], 2), [row.pop(m) for m in FURTHER]
                    row |= module_part(row["temp_module"], watts)
                    row["modules"] = {
                        m: module_part(t, watts) for m, t in zip(further, own, strict=False)
                    }
                    batch.add("record", record(seq=n, time=NOON + 60 * (n - len(table)), **row))
                store.write(batch)
            if name == "corrected":
                corrections.correct(store, Selection("rig-1", None, NOON), "poa_global", gain=0.98)


def megabytes(pid):
    """The memory of a process and its children, with shared pages counted once (PSS)."""
    with suppress(OSError, IndexError):
        own = Path(f"/proc/{pid}/smaps_rollup").read_text().split("Pss:")[1].split()[0]
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return int(own) / 1000 + sum(map(megabytes, children))
    return 0


def run(arguments, request, folder):
    """Return the seconds, and the peak memory in MB."""
    start, peak = time.perf_counter(), 0
    with open(folder / "output", "wb") as output:
        streams = {"stdin": subprocess.PIPE, "stdout": output, "stderr": subprocess.DEVNULL}
        child = subprocess.Popen([sys.executable, *arguments], cwd=folder, **streams)
    child.stdin.write(json.dumps(request).encode() + b"\n")
    child.stdin.flush()
    while child.poll() is None:
        peak = max(peak, megabytes(child.pid))
        with suppress(subprocess.TimeoutExpired):
            child.wait(0.2)
    assert child.returncode == 0, arguments
    return time.perf_counter() - start, peak


if __name__ == "__main__":
    command, page = ["-m", "pvtherm", "report"], ["-m", "pvtherm.web.job"]
    columns = [f"--column={name}/temp_module={name}" for name in FURTHER]
    cases = {
        "pandas and pvlib script": ([Path(__file__).with_name("pvlib_script.py"), "one.csv"], None),
        "a file, one module": ([*command, "one.csv"], None),
        "a file, four modules": ([*command, "four.csv", *columns], None),
    } | {
        f"the page, {name}": (page, ["report", f"{name}.db", ["rig-1"]])
        for name in ("one", "four", "corrected")
    }
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        with ProcessPoolExecutor(1) as apart:
            apart.submit(write_data, folder).result()
        rounds = [[run(*case, folder) for case in cases.values()] for _ in range(ROUNDS)]
        for name, results in zip(cases, zip(*rounds, strict=True), strict=True):
            seconds, peaks = zip(*results, strict=True)
            print(f"{name:26}{min(seconds):5.1f} to {max(seconds):4.1f} s {max(peaks):5.0f} MB")
        for path in sorted(folder.glob("*.html")):
            print(f"{path.name:26}{os.path.getsize(path) / 1e6:5.1f} MB")
