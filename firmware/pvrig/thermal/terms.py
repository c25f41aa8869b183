"""The terms of the `adaptive` model, their priors, and the features that they are computed from.

    1000 C dT/dt = G + H - U (T - Ta)

Each of C (kJ/m2/K), U (W/m2/K) and H (W/m2) is a sum of coefficient x term. A term is 0 if the
rig lacks its input. Each coefficient has a Gaussian prior, with a mean (its start) and a standard
deviation.
"""

from math import pi

from pvrig.thermal import ASSUMED_WIND
from pvrig.thermal.elementwise import NAN, cos, exp, fill_nan, maximum, minimum, sin
from pvrig.thermal.heat_balance import decay

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Mapping

    from pvrig.thermal.elementwise import Numeric
    from pvrig.thermal.filters import Filters

C, U, H = 0, 1, 2  # the parts of the heat balance
_HOUR_S = 3600
_STEFAN_BOLTZMANN = 5.67e-8  # W/m2/K4
_ZERO_CELSIUS = 273.15  # K


class Features:
    """The inputs of the terms: one row's weather, and low-pass filters of earlier weather.

    NaN means unknown. `suns` is the irradiance in kW/m2, and angles are in radians.
    """

    def __init__(
        self,
        row: "Mapping[str, Numeric]",
        hour_angle: "Numeric",
        elapsed: "Numeric",
        filters: "Filters",
    ) -> None:
        def smoothed(name: str, value: "Numeric", hours: float) -> "Numeric":
            """Advance a low-pass filter with a time constant of `hours`, and return its output."""
            kept = decay(elapsed, hours * _HOUR_S)
            drive = (1 - kept) * value
            return kept * filters.step(name, kept, drive) + drive

        def field(name: str) -> "Numeric":
            return NAN if row.get(name) is None else row[name]

        self.poa = maximum(row["poa_global"], 0)
        self.suns = self.poa / 1000
        self.air = air = row["temp_air"]
        self.wind = fill_nan(field("wind_speed"), ASSUMED_WIND)
        self.direction = field("wind_direction") * (pi / 180)
        self.humidity = maximum(field("relative_humidity"), 0)
        self.hour_angle = hour_angle
        self.suns_2_min = smoothed("suns_2_min", self.suns, hours=1 / 30)
        self.suns_8_h = smoothed("suns_8_h", self.suns, hours=8)
        self.air_30_min = smoothed("air_30_min", air, hours=0.5)
        self.air_1_h = smoothed("air_1_h", air, hours=1)
        self.air_4_h = smoothed("air_4_h", air, hours=4)


def _clearness(f: Features) -> "Numeric":
    """Return the irradiance as a fraction of a rough clear-sky value, less the typical 0.65."""
    return minimum(f.suns_2_min / (0.1 + maximum(cos(f.hour_angle), 0)), 1.1) - 0.65


def _sky_deficit(f: Features) -> "Numeric":
    """Return a clear sky's long-wave deficit in W/m2, less the typical 70.

    The deficit is how much less the sky radiates than a black body at air temperature. The sky's
    emissivity comes from the vapour pressure, by Brutsaert's formula.
    """
    kelvin = f.air + _ZERO_CELSIUS
    vapour_hpa = 0.0611 * f.humidity * exp(17.27 * f.air / (f.air + 237.3))
    emissivity = 1.24 * (vapour_hpa / kelvin) ** (1 / 7)
    return _STEFAN_BOLTZMANN * kelvin**4 * (1 - emissivity) - 70


# fmt: off
TERMS: "tuple[tuple[str, int, float, float, str, Callable[[Features], Numeric]], ...]" = (
    # name      part start  std  unit        term
    ("u0",        U,  25,   8, "W/m2/K",   lambda f: 1),
    ("u1",        U,   4,   3, "W s/m3/K", lambda f: f.wind),
    ("c",         C,  12,   5, "kJ/m2/K",  lambda f: 1),
    # The loss to the sky; the lag of the ground and of the air's sensor; a clear sky is colder.
    ("q",         H,  50,  60, "W/m2",     lambda f: -1),
    ("k_air",     H,  15,   6, "W/m2/K",   lambda f: f.air - f.air_4_h),
    ("q_clear",   H,  25,  50, "W/m2",     lambda f: -_clearness(f)),
    # Convection as the day warms; afternoon against morning; a squall or rain.
    ("u_warming", U,   0,   1, "W/m2/K2",  lambda f: f.air - f.air_1_h),
    ("u_hour",    U,   0, 1.5, "W/m2/K",   lambda f: sin(f.hour_angle)),
    ("u_squall",  U,   2,   5, "W/m2/K2",  lambda f: maximum(f.air_30_min - f.air - 0.3, 0)),
    # Wind from the front or behind; and along the row or across it.
    ("u_sin",     U,   0, 0.5, "W s/m3/K", lambda f: f.wind * sin(f.direction)),
    ("u_cos",     U,   0, 0.5, "W s/m3/K", lambda f: f.wind * cos(f.direction)),
    ("u_sin2",    U,   0,   1, "W s/m3/K", lambda f: f.wind * sin(2 * f.direction)),
    ("u_cos2",    U,   0,   1, "W s/m3/K", lambda f: f.wind * cos(2 * f.direction)),
    # Heat stored in the ground or roof; the angle of incidence.
    ("h_stored",  H,   0, 120, "W/m2",     lambda f: f.suns_8_h),
    ("h_angle",   H,   0,  30, "W/m2",     lambda f: cos(2 * f.hour_angle)),
    # Less electricity leaves a hot module; losses grow faster than the rise.
    ("h_hot",     H, 1.5,   3, "W/m2/K",   lambda f: f.suns * (f.air - 20)),
    ("h_curve",   H, -40,  80, "W/m2",     lambda f: f.suns * (f.suns - 0.8)),
    ("q_humid",   H, 0.3, 0.6, "",         lambda f: -_sky_deficit(f)),
)
# fmt: on
NAMES = tuple(name for name, _, _, _, _, _ in TERMS)
PRIOR_STD = tuple(std for _, _, _, std, _, _ in TERMS)
MIN_U = 5  # W/m2/K
_LOWER_BOUNDS = {"u0": MIN_U, "u1": 0, "c": 1}
_BOUND_IN_STDS = 50  # prior standard deviations from the start: beyond any real module
TRANSIENT_TERMS = 4  # the first terms are those of the `transient` model


def bounds(index: int) -> tuple[float, float]:
    """Return the lowest and highest value of the coefficient at `index` in TERMS."""
    name, _, start, std, _, _ = TERMS[index]
    return _LOWER_BOUNDS.get(name, start - _BOUND_IN_STDS * std), start + _BOUND_IN_STDS * std


def starting_values(given: "Mapping[str, float]") -> list[float]:
    """Return a start for every coefficient: as `given`, or else its default.

    If any is given, the terms beyond `transient`'s four default to 0, because a fit of those four
    has already absorbed the others' effects.
    """
    return [
        given.get(name, 0 if given and i >= TRANSIENT_TERMS else start)
        for i, (name, _, start, _, _, _) in enumerate(TERMS)
    ]
