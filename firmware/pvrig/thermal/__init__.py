"""Module temperature arithmetic. No I/O, and no imports from the rest of the project."""

ADAPTIVE = "adaptive"  # the model that learns
DAYLIGHT = 20  # W/m2: errors are counted from this irradiance up
ASSUMED_WIND = 1.0  # m/s: `transient` and `adaptive` use this when there is no wind speed
