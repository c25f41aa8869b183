"""The learner over the rows that support.measured has written. Prints each prediction."""

import sys

from pvrig.thermal.learner import Learner
from pvrig.thermal.terms import starting_values


def rows():
    for n in range(10_000):
        try:
            yield from __import__(f"rows_{n}").ROWS
        except ImportError:
            return
        del sys.modules[f"rows_{n}"]


learner = None
for row in rows():
    learner = learner or Learner(starting_values({}), has_wind="wind_speed" in row)
    if learner.sun.has_ended(row["time"], row["elapsed"], row["poa_global"]):
        learner.end_day()
    inputs = row["poa_global"] + row["temp_air"]
    print(
        learner.predict_row(row, row["time"], row["elapsed"], row["step"])
        if inputs == inputs
        else inputs
    )
    everything = inputs + row["temp_module"] + row.get("wind_speed", 0)
    if everything == everything:
        learner.observe(row["temp_module"], use=True)
