"""The base class of the simulated chips."""

from pvtherm.sim.chips.probe import Probe


class Chip:
    """A simulated chip. Set `fault` to one of `FAULTS` to break the chip, or to None to repair it.

    `BUS` names its bus. `ADDRESS_KEY` is the key in a sensor's spec that locates it on that bus.
    """

    BUS = ""
    ADDRESS_KEY = ""
    FAULTS: tuple[str, ...] = ("absent",)

    def __init__(self, probe: Probe) -> None:
        self.probe = probe
        self.clock = probe.clock
        self.fault: str | None = None

    def stop(self) -> None:
        """Handle an I2C stop. A chip that needs a repeated start forgets its command here."""
