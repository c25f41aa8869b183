"""The description of one model: its formula, inputs and coefficients."""

from collections import namedtuple

from pvrig.thermal.conversions import module_from_cell

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Mapping
    from typing import Any

    from pvrig.thermal.elementwise import Numeric

# `low` and `high` bound what a user may set, and what a fit may find.
Coefficient = namedtuple("Coefficient", "name default unit low high")

# Coefficients that the module's datasheet supplies.
EFFICIENCY = Coefficient("efficiency", 0.20, "", 0.01, 0.5)
GAMMA = Coefficient("gamma", -0.0035, "1/K", -0.01, 0)
NOCT = Coefficient("noct", 45, "C", 25, 90)
DELTA_T = Coefficient("delta_t", 3, "K", 0, 10)

# Board and host prepare these inputs themselves. Any other input is a field of the record.
_STANDARD_INPUTS = ("poa_global", "temp_air", "wind_speed", "ir_down", "poa_change", "minutes")


class ModelSpec:
    """One model of the catalogue. Its `formula` gets the inputs and coefficients by name.

    A fit adjusts the `fitted` coefficients. It leaves the `held` coefficients alone, because they
    are redundant or come from the datasheet. `wind_height` is the height in m at which the model
    expects the wind. The flags say what kind of formula it has:

    - `cell`: it returns the cell temperature, which `delta_t` converts to the back's.
    - `dynamic`: it returns a steady temperature, and a time constant in seconds.
    - `stepped`: it is a class with state, built from the record interval and the coefficients.
    """

    def __init__(
        self,
        formula: "Callable[..., Any]",
        inputs: tuple[str, ...],
        fitted: tuple[Coefficient, ...],
        held: tuple[Coefficient, ...] = (),
        cell: bool = False,
        wind_height: float | None = None,
        dynamic: bool = False,
        stepped: bool = False,
    ) -> None:
        self.formula = formula
        self.inputs = inputs
        self.coefficients = fitted + held + ((DELTA_T,) if cell else ())
        self.fitted = fitted
        self.cell = cell
        self.wind_height = wind_height
        self.dynamic = dynamic
        self.stepped = stepped

    def needs_wind(self) -> bool:
        """Whether the model needs an anemometer. A dynamic model can assume a wind speed."""
        return "wind_speed" in self.inputs and not self.dynamic

    def extra_inputs(self) -> list[str]:
        """Return the fields that the formula takes besides the standard inputs."""
        return [name for name in self.inputs if name not in _STANDARD_INPUTS]

    def required_fields(self) -> list[str]:
        """Return the fields that the model needs, besides irradiance and air temperature."""
        return ["wind_speed"] * self.needs_wind() + self.extra_inputs()

    def resolve(
        self, given: "Mapping[str, float]", datasheet: "Mapping[str, Any]"
    ) -> dict[str, float]:
        """Return every coefficient: as `given`, or else from the datasheet, or else its default.

        Raises ValueError for an unknown name, or a value that is out of bounds.
        """
        names = [coefficient.name for coefficient in self.coefficients]
        for name in given:
            if name not in names:
                raise ValueError(f"no coefficient {name}; this model has {', '.join(names)}")
        values = {}
        for name, default, _, low, high in self.coefficients:
            value = given.get(name, datasheet.get(name, default))
            is_number = isinstance(value, (int, float)) and type(value) is not bool
            if not (is_number and low <= value <= high):
                raise ValueError(f"{name} must be a number from {low} to {high}")
            values[name] = value
        return values

    def evaluate(self, inputs: "Mapping[str, Numeric]", values: dict[str, float]) -> "Any":
        """Return the formula's result for the back of the module."""
        arguments = self.formula_arguments(values)
        arguments.update({name: inputs[name] for name in self.inputs})
        return self.to_module_temperature(self.formula(**arguments), inputs["poa_global"], values)

    def formula_arguments(self, values: dict[str, float]) -> dict[str, float]:
        """Return the coefficients that the formula takes: all but delta_t."""
        return {name: values[name] for name in values if name != DELTA_T.name}

    def to_module_temperature(
        self, result: "Any", poa_global: "Numeric", values: dict[str, float]
    ) -> "Any":
        """Convert the formula's result to the back of the module, if it is the cell's."""
        return module_from_cell(result, poa_global, values[DELTA_T.name]) if self.cell else result
