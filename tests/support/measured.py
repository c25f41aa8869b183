"""Measured sets through the firmware and through float32, and with faults put into them."""

import logging
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from pvtherm import rig
from pvtherm.analysis import diagnose
from pvtherm.analysis.measurements import Measurements
from pvtherm.sim import simulation
from support import ROOT, program
from support.bench import Bench

TARGETS = {  # RMSE in K
    "albuquerque-1min": 1.36,
    "bumbuna-1min": 1.45,
    "bumbuna-vane-1min": 1.15,
    "golden-15min": 2.34,
}


def with_rise(share):
    return lambda t: t.temp_air + share * (t.temp_module - t.temp_air)


STEPS = {
    "rise 30 % lower": with_rise(0.7),
    "rise 35 % higher": with_rise(1.35),
    "5 K higher": lambda t: t.temp_module + 5,
    "5 K lower": lambda t: t.temp_module - 5,
    "shade": with_rise(0.15),
}


def errors(table, values):
    """Predicted less measured, in daylight from the third day on, and NaN elsewhere."""
    data = Measurements(table)
    rows = data.usable()[0]
    rows &= data.day >= data.day[rows][0] + 2
    return np.where(rows, np.asarray(values) - data.measured, np.nan)


def rmse(table, predicted):
    return np.sqrt(np.nanmean(errors(table, predicted) ** 2))


def cover(table, predicted, band):
    sizes = np.abs(errors(table, predicted))
    return np.mean((sizes <= np.asarray(band))[~np.isnan(sizes)])


def replaying(folder, table, start=None, **changes):
    weather = simulation.replay(table)
    step = int(Measurements(table).typical_step)
    settings = {
        "sensor": simulation.sensors_for(list(table), rig.reference()["sensor"]),
        "timing": {"sample": step, "record": step},
        "journal": {"quota_kib": 2048, "write_every": 10},
    }
    bench = Bench(folder, weather, start or weather.start, **settings | changes)
    bench.board.log = logging.debug
    return bench


def through_firmware(table):
    """Its records, by their time."""
    with tempfile.TemporaryDirectory() as folder:
        bench = replaying(folder, table)
        records = pd.DataFrame(bench.run(bench.weather.end - bench.weather.start))
    return records.set_index(pd.to_datetime(records.time, unit="s", utc=True))


def through_float32(table, bytecode):
    """The predictions. Its small heap takes the rows a few at a time, as modules."""
    data = Measurements(table)
    columns = {"poa_global": data.poa, "temp_air": data.air} | data.optional_inputs()
    columns |= {"temp_module": data.measured, "time": data.seconds % 86400}
    columns |= {"step": data.step, "elapsed": np.minimum(data.elapsed, 1e7)}
    rows = pd.DataFrame(columns).to_dict("records")
    with tempfile.TemporaryDirectory() as name:
        Path(name, "pvrig").symlink_to(bytecode / "pvrig")
        for n, first in enumerate(range(0, len(rows), 40)):
            text = f"nan = float('nan')\nROWS = {rows[first : first + 40]}"
            Path(name, f"rows_{n}.py").write_text(text)
        command = [program("micropython32"), ROOT / "tests" / "float32" / "measured_site.py"]
        return np.array(subprocess.check_output(command, cwd=name).split(), float)


def hours_to_alert(table, fault, onset):
    """None if there is none in the three days that follow."""
    part = table[onset - pd.Timedelta(days=30) : onset + pd.Timedelta(days=3)].copy()
    part.loc[onset:, "temp_module"] = fault(part)[onset:]
    begins = diagnose(part).begin
    begins = begins[begins >= onset] if len(begins) else begins
    return (begins.min() - onset) / pd.Timedelta(hours=1) if len(begins) else None
