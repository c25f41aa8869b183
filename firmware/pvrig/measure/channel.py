"""Turns a driver's reading into a field's value: calibration, range check and faults."""

from pvrig import record
from pvrig.sensors.sensor import Sensor, SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json


class Channel:
    """One sensor, with its calibration and its current fault.

    `field` is "MODULE/name" for a further module's sensor, and otherwise just the name.
    """

    def __init__(self, spec: "Json", sensor: Sensor) -> None:
        self.field: str = spec["field"]
        self.module, _, self.name = self.field.rpartition("/")
        self.sensor = sensor
        self.fault: SensorFault | None = None
        self._gain: float = spec["gain"]
        self._offset: float = spec["offset"]
        self._info = record.describe(self.name)

    async def read(self) -> float | None:
        """Return the calibrated value. If the reading fails, set `fault` and return None."""
        try:
            value = self._calibrated(await self.sensor.read())
            if not self._info.low <= value <= self._info.high:
                raise SensorFault("out_of_range", f"it reads {value:.1f} {self._info.unit}")
        except SensorFault as fault:
            self.fault = fault
        except OSError:
            self.fault = SensorFault("absent", "no answer: check power, wires and address")
        else:
            self.fault = None
            return value
        return None

    def extra(self, field: str) -> float | None:
        """Return one of the sensor's `extras` from the last read, or None after a fault."""
        if self.fault:
            return None
        value: float = getattr(self.sensor, field)
        return self._calibrated(value) if field == "wind_gust" else value

    def _calibrated(self, value: float) -> float:
        """Apply gain and offset. A slightly negative wind speed becomes 0, and directions wrap."""
        value = value * self._gain + self._offset
        if self._info.unit == "m/s" and record.MIN_WIND_READING <= value < 0:
            return 0.0
        return value % 360 if self.name == "wind_direction" else value
