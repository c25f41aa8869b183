"""Module temperature arithmetic. No I/O, and no imports from the rest of the project."""

ADAPTIVE = "adaptive"  # the model that learns
DAYLIGHT = 20  # W/m2: errors are counted from this irradiance up
ASSUMED_WIND = 1.0  # m/s: what a model with thermal mass uses when it has no anemometer
