"""Driver for a wind vane on an ADS1115 input."""

from pvrig.sensors.ads1115 import Ads1115
from pvrig.sensors.sensor import SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses, Json, Wait

# The fraction of the supply across the ladder with a 10 kohm pull-up, at each step from north.
# fmt: off
_LADDER = (0.767, 0.396, 0.451, 0.082, 0.091, 0.064, 0.180, 0.124,
           0.281, 0.239, 0.615, 0.585, 0.923, 0.808, 0.866, 0.686)
# fmt: on
_STEP_DEGREES = 22.5
_TOLERANCE = 0.035  # as a fraction of the supply


class Vane(Ads1115):
    """A wind vane read by an ADS1115: measures wind direction in degrees.

    The vane is a potentiometer, or SparkFun's resistor ladder. The spec scales the ADS1115's
    reading to a fraction of the supply voltage.
    """

    def __init__(self, spec: "Json", buses: "Buses", wait: "Wait") -> None:
        super().__init__(spec, buses, wait)
        self._sweep: float | None = spec["sweep"] if spec["kind"] == "potentiometer" else None

    async def read(self) -> float:
        fraction = await super().read()
        if self._sweep:
            if not -_TOLERANCE < fraction < 1 + _TOLERANCE:
                raise SensorFault("bad_voltage", "the wiper is beyond supply_mv")
            return fraction * self._sweep
        distance, step = min((abs(fraction - level), i) for i, level in enumerate(_LADDER))
        if distance > _TOLERANCE:
            hint = "no direction gives this voltage: check wires and pull-up"
            raise SensorFault("open_circuit" if fraction > 0.5 else "short_circuit", hint)
        return _STEP_DEGREES * step
