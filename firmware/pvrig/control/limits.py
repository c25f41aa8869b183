"""The allowed values of settings, for both the rig file and commands."""

from pvrig.durations import DAY_S
from pvrig.on_demand import OnDemand
from pvrig.thermal import ADAPTIVE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json

ALERT_LIMITS = {"max_temperature": (20, 130), "disagreement": (0.5, 50), "hotter": (1, 50)}
MAX_INTERVAL = 3600  # seconds


def check_timing(sample: object, record: object) -> None:
    """Raise ValueError unless the sample and record intervals, in seconds, are valid together."""
    if (
        type(sample) is not int
        or type(record) is not int
        or not 0 < sample <= record <= MAX_INTERVAL
    ):
        raise ValueError(f"sample and record must be whole seconds, in order, up to {MAX_INTERVAL}")
    if record % sample or DAY_S % record:
        raise ValueError("record must be a multiple of sample, and divide a day evenly")


def check_alerts(limits: object) -> None:
    """Raise ValueError unless these are valid keys and values of the [alerts] table."""
    if not isinstance(limits, dict) or set(limits) - set(ALERT_LIMITS):
        raise ValueError("limits may have " + ", ".join(ALERT_LIMITS))
    for name, value in limits.items():
        low, high = ALERT_LIMITS[name]
        if type(value) not in (int, float) or not low <= value <= high:
            raise ValueError(f"{name} must be a number from {low} to {high}")


def check_saved_changes(saved: "Json") -> bool:
    """Whether saved remote changes can be applied. It may raise instead of returning False."""
    for table, (deployed, changed) in saved["changes"].items():
        if set(changed) != set(deployed):
            return False
        if table == "timing":
            check_timing(changed["sample"], changed["record"])
        elif table.endswith("alerts"):
            check_alerts(changed)
        elif changed["id"] != ADAPTIVE:
            with OnDemand():
                from pvrig.model_lookup import find_model

            find_model(changed["id"]).resolve(changed["coefficients"], {})
    return isinstance(saved["done"], list)
