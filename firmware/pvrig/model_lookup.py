"""Finds a model on a board. The whole catalogue would take 19 kB of heap at once."""

from pvrig.on_demand import OnDemand
from pvrig.thermal.families import FAMILIES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.model_spec import ModelSpec


def find_model(name: object) -> "ModelSpec":
    """Return the model with this id, or raise ValueError."""
    for family in FAMILIES if isinstance(name, str) else ():
        if model := _from_family(family, str(name)):
            return model
    raise ValueError("model must be in the catalogue")


def _from_family(family: str, name: str) -> "ModelSpec | None":
    with OnDemand():
        module = __import__("pvrig.thermal.families." + family, None, None, ("MODELS",))
    model: ModelSpec | None = module.MODELS.get(name)
    return model
