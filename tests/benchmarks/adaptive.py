"""Accuracy, detection delays and false alarms: python -m benchmarks.adaptive"""

import logging
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from pvlib import temperature
from scipy.optimize import least_squares

from pvrig.thermal.catalogue import MODELS
from pvtherm.analysis import diagnose, predict, predict_band, read
from pvtherm.analysis.measurements import Measurements
from support import data_directory, measured, micropython
from support.injection import EXPECTED, alerts_with


def pvlib_fitted(table, rows):
    """Fitted with hindsight on the very rows that judge it. prilliman needs even steps."""
    step = table.index.to_series().diff().median().round("min")
    even = table.set_axis(table.index.round(step))
    even = even[~even.index.duplicated()].asfreq(step).interpolate()
    wind = even.get("wind_speed", 1 + 0 * even.temp_air)

    def model(p):
        steady = temperature.sapm_module(even.poa_global.clip(0), even.temp_air, wind, p[0], p[1])
        return temperature.prilliman(steady, wind, p[2]).loc[table.index.round(step)].to_numpy()

    measured = table.temp_module.to_numpy()
    return model(
        least_squares(
            lambda p: (model(p) - measured)[rows], (-3.5, -0.07, 11), x_scale=(1, 0.1, 10)
        ).x
    )


def accuracy(table, bytecode):
    data = Measurements(table)
    rows = ~np.isnan(measured.errors(table, data.measured))
    published = [
        name
        for name, model in MODELS.items()
        if not model.dynamic and (data.has_wind or not model.needs_wind())
    ]
    predicted = predict(table)
    records = measured.through_firmware(table)
    # The firmware's records end on whole steps, and a file's rows need not.
    own = records[["poa_global", "temp_air", "temp_module"]].astype(float)
    days = table.index.normalize().nunique()
    return {
        "best published model": min(measured.rmse(table, predict(table, m)) for m in published),
        "pvlib sapm_module + prilliman, fitted": measured.rmse(table, pvlib_fitted(table, rows)),
        "transient, defaults": measured.rmse(table, predict(table, "transient")),
        "adaptive": measured.rmse(table, predicted),
        "adaptive, in float32": measured.rmse(table, measured.through_float32(table, bytecode)),
        "adaptive, through the firmware": measured.rmse(own, records.temp_predicted.astype(float)),
        "share inside the band": measured.cover(table, predicted, predict_band(table)),
        "alerts in 100 days": 100 * len(diagnose(table)) / days,
    }


def print_steps(site, table):
    days = table.index.normalize().unique()
    hours = (0, 10) if len(days) < 30 else (10,)
    chosen = days[3:6] if len(days) < 30 else days[25::20]
    onsets = [day + pd.Timedelta(hours=hour) for day in chosen for hour in hours]
    for name, fault in measured.STEPS.items():
        delays = [measured.hours_to_alert(table, fault, onset) or np.inf for onset in onsets]
        within = [sum(delay <= limit for delay in delays) for limit in (24, 72)]
        print(
            f"{site:18}{name:18}median {np.median(delays):4.1f} h, longest {max(delays):4.1f};",
            end=" ",
        )
        print(f"of {len(onsets)}, {within[0]} within a day and {within[1]} within three")


def main(bytecode):
    tables = {site: read(data_directory() / "clean" / f"{site}.csv") for site in measured.TARGETS}
    results = [accuracy(table, bytecode) for table in tables.values()]
    print(f"{'RMSE in K from the third day':40}", *(f"{site:>17}" for site in tables))
    for name in results[0]:
        print(f"{name:40}", *(f"{result[name]:17.2f}" for result in results))
    for site, table in tables.items():
        print_steps(site, table)
    print("\nA fault from 10:00 on the fourth generated day, for seeds 1 to 3")
    for kind, flag in {None: "", **EXPECTED}.items():
        delays, early, others = [], 0, set()
        for seed in (1, 2, 3):
            with tempfile.TemporaryDirectory() as folder:
                found = alerts_with(folder, kind, seed, days=5 if kind else 15)
            delays.append(f"{found[flag]:.0f}" if flag in found else "-")
            early += sum(minutes < 0 or not kind for minutes in found.values())
            others |= set(found) - {flag}
        print(f"{kind or 'none, 15 days':14}{flag:25}minutes {'/'.join(delays):12}", end="")
        print(f" false alarms {early}  also {sorted(others)}")


if __name__ == "__main__":
    logging.disable()
    with tempfile.TemporaryDirectory() as compiled:
        main(micropython.compile_tree(Path(compiled)))
