"""What every simulated chip has."""

from pvtherm.sim.chips.probe import Probe


class Chip:
    """Set `fault` to one of `FAULTS` to break the chip, and to None to mend it."""

    BUS = ""
    ADDRESS_KEY = ""
    FAULTS: tuple[str, ...] = ("absent",)

    def __init__(self, probe: Probe) -> None:
        self.probe = probe
        self.clock = probe.clock
        self.fault: str | None = None

    def stop(self) -> None:
        """An I2C stop condition. A chip that needs a repeated start forgets its command here."""
