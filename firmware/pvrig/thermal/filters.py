"""The memory of first-order filters."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.elementwise import Numeric


class Filters:
    """The host has one that takes a day of rows at once."""

    def __init__(self) -> None:
        self.values: dict[str, float] = {}

    def step(self, name: str, kept: "Numeric", drive: "Numeric") -> "Numeric":
        """Make a filter `kept` x itself + `drive`, and return what it was before."""
        before = self.values.get(name, 0.0)
        self.values[name] = kept * before + drive
        return before
