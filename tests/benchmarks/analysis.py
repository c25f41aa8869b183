"""Speed of the analyses on years of 1-minute rows, beside pvlib: python -m benchmarks.analysis"""

import logging
import resource
import subprocess
import sys
import tempfile
import time

from pvlib import temperature

from pvtherm.analysis import compare, fit, predict, read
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

    def command(name):
        arguments = [sys.executable, "-m", "pvtherm", name, path]
        return seconds(lambda: subprocess.run(arguments, check=True, capture_output=True))

    return {
        "pvlib prilliman": seconds(lambda: temperature.prilliman(steady, table.wind_speed)),
        "predict transient": seconds(lambda: predict(table, "transient")),
        "predict adaptive": seconds(lambda: predict(table, "adaptive")),
        "read CSV": seconds(lambda: read(path)),
        "compare": seconds(lambda: compare(table)),
        "fit transient": seconds(lambda: fit(table)),
        "pvtherm compare FILE": command("compare"),
        "pvtherm fit FILE": command("fit"),
    }


if __name__ == "__main__":
    logging.disable()
    for years in map(int, sys.argv[1:] or (1, 10)):
        with tempfile.TemporaryDirectory() as folder:
            for name, value in measure(years, f"{folder}/site.csv").items():
                print(f"{years:2} years  {name:22}{value:7.2f} s", flush=True)
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
        print(f"{years:2} years  {'peak of the commands':22}{peak:7.2f} GB")
