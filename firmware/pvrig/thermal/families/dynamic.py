"""The catalogue's entries for pvtherm's own models, which have thermal mass."""

from pvrig.thermal import heat_balance
from pvrig.thermal.families import WIND, losses
from pvrig.thermal.model_spec import Coefficient, ModelSpec
from pvrig.thermal.terms import TERMS, bounds

_HEAT = losses(25, 4) + (
    Coefficient("c", 12, "kJ/m2/K", 1, 60),
    Coefficient("q", 50, "W/m2", -50, 300),
)
_LEARNT = tuple(
    Coefficient(name, start, unit, *bounds(i))
    for i, (name, _, start, _, unit, _) in enumerate(TERMS)
)


# fmt: off
MODELS = {
    "adaptive": ModelSpec(heat_balance.transient, WIND, (), _LEARNT, dynamic=True),
    "transient": ModelSpec(heat_balance.transient, WIND, _HEAT, dynamic=True),
}
# fmt: on
