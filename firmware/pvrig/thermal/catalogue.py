"""Every model, for board and host alike."""

from pvrig.thermal import models

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_WIND = ("poa_global", "temp_air", "wind_speed")
_LAG = ("poa_change", "minutes")


class Model:
    """`formula` takes the `inputs` and then the `coefficients`, in order.

    A coefficient is (name, default, unit, lowest, highest). A `dynamic` formula returns a
    steady state and a time constant; any other returns the temperature.
    """

    def __init__(
        self,
        formula: "Callable[..., Any]",
        inputs: tuple[str, ...],
        coefficients: tuple[tuple[str, float, str, float, float], ...],
        dynamic: bool = False,
    ) -> None:
        self.formula = formula
        self.inputs = inputs
        self.coefficients = coefficients
        self.dynamic = dynamic

    def resolve(self, given: dict[str, float]) -> list[float]:
        """The coefficients in order: the defaults, overridden by `given` and checked."""
        names = [coefficient[0] for coefficient in self.coefficients]
        for name in given:
            if name not in names:
                raise ValueError(f"no coefficient {name}; this model has {', '.join(names)}")
        values = []
        for name, default, _, low, high in self.coefficients:
            value = given.get(name, default)
            if type(value) not in (int, float) or not low <= value <= high:
                raise ValueError(f"{name} must be a number from {low} to {high}")
            values.append(value)
        return values


MODELS = {
    "transient": Model(
        models.transient,
        _WIND,
        (
            ("u0", 25, "W/m2/K", 5, 100),
            ("u1", 4, "W s/m3/K", 0, 30),
            ("c", 12, "kJ/m2/K", 1, 60),
            ("q", 50, "W/m2", -50, 300),
        ),
        dynamic=True,
    ),
    "king": Model(models.king, _WIND, (("a", -3.56, "", -5, -2), ("b", -0.075, "s/m", -0.5, 0))),
    "nguyen_wind": Model(
        models.nguyen_wind,
        _WIND + _LAG,
        (
            ("k", 28.4, "K m2/kW", 5, 100),
            ("v0", 13.3, "m/s", 1, 200),
            ("r", 18, "K m2/kW", 0, 100),
            ("tau", 16.7, "min", 0.5, 120),
        ),
    ),
    "muzathik": Model(
        models.muzathik,
        _WIND,
        (
            ("a", 0.943, "", 0, 3),
            ("b", 0.0195, "K m2/W", 0, 0.1),
            ("c", -1.528, "K s/m", -10, 5),
            ("d", 0.3529, "C", -50, 50),
        ),
    ),
}
