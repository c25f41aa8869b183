"""Made-up measurements."""

import numpy as np
import pandas as pd

from pvrig.record import FIELDS


def weather(days=8, seed=0, minutes=1):
    random, count = np.random.default_rng(seed), int(days * 1440 / minutes)
    hours = np.arange(1, count + 1) * minutes / 60

    def wander(rows):
        return np.interp(
            np.arange(count), np.arange(0, count, rows), random.random(-(-count // rows))
        )

    return pd.DataFrame(
        {
            "poa_global": 1100
            * np.maximum(-np.cos(np.pi * hours / 12), 0)
            * (0.3 + 0.7 * wander(7)),
            "temp_air": 20 - 6 * np.cos(np.pi * (hours - 2) / 12) + 12 * wander(700),
            "wind_speed": 7 * wander(40),
        },
        pd.Timestamp("2025-03-01", tz="UTC")
        + pd.to_timedelta(np.arange(1, count + 1) * minutes, "min"),
    )


def slow_noise(count, spread, seed, rows=120):
    """Errors that last for hours, as real ones do."""
    white = np.random.default_rng(seed).normal(0, spread * rows**0.5, count + rows - 1)
    return np.convolve(white, np.ones(rows) / rows, "valid")


def extra_inputs(model):
    """Each input of a model besides sun, air and wind, in the middle of its field's range."""
    return {name: (FIELDS[name].low + FIELDS[name].high) / 2 for name in model.extra_inputs()}
