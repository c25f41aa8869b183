"""A simulated anemometer that gives pulses."""

from pvtherm.sim.chips.chip import Chip
from pvtherm.sim.chips.probe import Probe

_EIO = 5


class Pulse(Chip):
    """A cup anemometer on a pulse counter: measures wind speed."""

    BUS = "pin"
    ADDRESS_KEY = "pin"
    FAULTS = ("stopped",)

    def __init__(self, probe: Probe) -> None:
        super().__init__(probe)
        self._counted_ms = self.clock.ms
        self._pulses = 0.0

    def take(self) -> int:
        """Return the number of whole pulses since the last call."""
        spec, speed = self.probe.spec, self.probe.sense()
        seconds, self._counted_ms = (self.clock.ms - self._counted_ms) / 1000, self.clock.ms
        if speed is None:
            raise OSError(_EIO)  # wind that is missing from a file must not be logged as 0 m/s
        if self.fault != "stopped":
            self._pulses += max(0.0, speed - spec["intercept"]) / spec["slope"] * seconds
        pulses = int(self._pulses)
        self._pulses -= pulses
        return pulses
