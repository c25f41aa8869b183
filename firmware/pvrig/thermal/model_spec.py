"""What the catalogue says of a model."""

from pvrig.thermal.conversions import module_from_cell

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeAlias

    Coefficient: TypeAlias = tuple[str, float, str, float, float]

# Coefficients that the module's data supplies: (name, default, unit, lowest, highest).
EFFICIENCY = ("efficiency", 0.20, "", 0.01, 0.5)
GAMMA = ("gamma", -0.0035, "1/K", -0.01, 0)
NOCT = ("noct", 45, "C", 25, 90)
DELTA_T = ("delta_t", 3, "K", 0, 10)


class ModelSpec:
    """`formula` takes the `inputs`, then the `fitted` and the `held` coefficients, in order.

    A fit leaves the held ones alone: they are redundant, or known from the module's data.
    A `dynamic` formula returns a steady state and a time constant. A `stepped` one is a class
    with a memory of its own, made from the interval and the coefficients. `wind_height` is in m.
    """

    def __init__(
        self,
        formula: "Callable[..., Any]",
        source: str,
        inputs: tuple[str, ...],
        fitted: "tuple[Coefficient, ...]",
        held: "tuple[Coefficient, ...]" = (),
        cell: bool = False,
        wind_height: float | None = None,
        dynamic: bool = False,
        stepped: bool = False,
    ) -> None:
        self.formula = formula
        self.source = source
        self.inputs = inputs
        self.coefficients = fitted + held + ((DELTA_T,) if cell else ())
        self.fitted = len(fitted)
        self.cell = cell
        self.wind_height = wind_height
        self.dynamic = dynamic
        self.stepped = stepped

    def needs_wind(self) -> bool:
        return "wind_speed" in self.inputs and not self.dynamic

    def resolve(self, given: dict[str, float], module: "dict[str, Any]") -> list[float]:
        """The coefficients in order: `given`, or else the module's, or else the default."""
        names = [coefficient[0] for coefficient in self.coefficients]
        for name in given:
            if name not in names:
                raise ValueError(f"no coefficient {name}; this model has {', '.join(names)}")
        values = []
        for name, default, _, low, high in self.coefficients:
            value = given.get(name, module.get(name, default))
            if (
                type(value) is bool
                or not isinstance(value, (int, float))
                or not low <= value <= high
            ):
                raise ValueError(f"{name} must be a number from {low} to {high}")
            values.append(value)
        return values

    def evaluate(self, inputs: "dict[str, Any]", values: list[float]) -> "Any":
        """The formula's result, for the back of the module."""
        arguments = [inputs[name] for name in self.inputs]
        result = self.formula(*(arguments + self.own(values)))
        return self.to_module_temperature(result, inputs["poa_global"], values)

    def own(self, values: list[float]) -> list[float]:
        """Those that the formula takes."""
        return values[:-1] if self.cell else values

    def to_module_temperature(self, result: "Any", poa_global: "Any", values: list[float]) -> "Any":
        return module_from_cell(result, poa_global, values[-1]) if self.cell else result
