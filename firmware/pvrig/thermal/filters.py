"""The state of first-order filters."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.elementwise import Numeric


class Filters:
    """First-order filters, by name. The host has a subclass that takes a day of rows at once."""

    def __init__(self) -> None:
        self.values: dict[str, float] = {}

    def step(self, name: str, kept: "Numeric", drive: "Numeric") -> "Numeric":
        """Set a filter to `kept` x its value + `drive`, and return its previous value."""
        before = self.values.get(name, 0.0)
        self.values[name] = kept * before + drive
        return before
