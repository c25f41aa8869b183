"""Accuracy, detection delays and false alarms: python -m benchmarks.adaptive"""

import logging
import tempfile

import numpy as np
from pvlib import temperature
from scipy.optimize import least_squares

from pvrig.thermal.catalogue import MODELS
from pvtherm.analysis import diagnose, predict, read
from pvtherm.analysis.series import Series
from support import data_directory
from support.injection import EXPECTED, alerts_with

SITES = ("albuquerque-1min", "bumbuna-1min", "golden-15min")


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


def accuracy(table):
    series = Series(table)
    rows = series.usable()[0] & (series.day >= series.day[series.usable()[0]][0] + 2)

    def rmse(predicted):
        return np.sqrt(np.mean((np.asarray(predicted) - series.measured)[rows] ** 2))

    published = [
        m
        for m in MODELS
        if not MODELS[m].dynamic and (series.has_wind or "wind_speed" not in MODELS[m].inputs)
    ]
    return {
        "best published model": min(rmse(predict(table, model)) for model in published),
        "pvlib sapm_module + prilliman, fitted": rmse(pvlib_fitted(table, rows)),
        "transient, defaults": rmse(predict(table, "transient")),
        "adaptive": rmse(predict(table, "adaptive")),
    }


def main():
    tables = {site: read(data_directory() / "clean" / f"{site}.csv") for site in SITES}
    results = [accuracy(table) for table in tables.values()]
    print(f"{'RMSE in K from the third day':40}", *(f"{site:>17}" for site in SITES))
    for name in results[0]:
        print(f"{name:40}", *(f"{result[name]:17.2f}" for result in results))
    for site, table in tables.items():
        print(f"alerts on {site}:", diagnose(table).flag.value_counts().to_dict())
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
    main()
