"""The catalogue's entries, in a module for each family of models, and what they share."""

from pvrig.thermal.model_spec import Coefficient

FAMILIES = ("heat_loss", "empirical", "noct", "dynamic", "stepped")
SUN = ("poa_global", "temp_air")
WIND = SUN + ("wind_speed",)
KING = (Coefficient("a", -3.56, "ln(K m2/W)", -5, -2), Coefficient("b", -0.075, "s/m", -0.5, 0))


def losses(u0: float, u1: float) -> tuple[Coefficient, Coefficient]:
    return (Coefficient("u0", u0, "W/m2/K", 5, 100), Coefficient("u1", u1, "W s/m3/K", 0, 30))
